"""Files that PuLP, Pyomo, linopy and HiGHS write in these tests, and HiGHS reading ours."""

import families
import pytest
from checks import assert_same

import galahad_plugin as gp

pytestmark = pytest.mark.filterwarnings("error:.*, line ")


def solution(path):
    problem = gp.read(path)
    result = gp.qpa(problem)
    assert result.status == gp.Status.OPTIMAL
    return result.obj, dict(zip(problem.x_names, result.x.tolist(), strict=True))


def pulp_model(name, category="Continuous"):
    """Its names are keywords of the LP format, and its long row is wrapped."""
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("plan", pulp.LpMaximize)
    x = model.add_variable(name, 0, 4, category)
    end, free = model.add_variable("end", 2, 2), model.add_variable("free")
    routes = [model.add_variable(f"route_{(i, 'a')}", 1) for i in range(20)]
    model += 3 * x + free - pulp.lpSum(routes)
    model += x + end + free + pulp.lpSum(routes) <= 25, "1st"
    model += pulp.lpSum([]) <= 3, "empty"
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
class TestPulp:
    @pytest.mark.parametrize(
        ("method", "options"),
        [("writeLP", {}), ("writeMPS", {}), ("writeMPS", {"with_objsense": True})],
    )
    def test_a_maximisation(self, tmp_path, method, options):
        getattr(pulp_model("bin"), method)(tmp_path / "plan", **options)
        value, x = solution(tmp_path / "plan")
        assert [value, x["bin"], x["free"], x["route_(7,_'a')"]] == pytest.approx([-9, 4, -1, 1])

    def test_what_cannot_be_read_is_named(self, tmp_path):
        pulp_model("trucks", "Integer").writeLP(tmp_path / "plan.lp")
        with pytest.raises(gp.InputError, match="'trucks' is integer"):
            gp.read(tmp_path / "plan.lp")
        pulp_model("2nd").writeLP(tmp_path / "plan.lp")
        with pytest.raises(gp.InputError, match="'2nd' may be a name from PuLP"):
            gp.read(tmp_path / "plan.lp")


@pytest.mark.parametrize("form", ["lp", "lp_v1", "mps"])
def test_pyomo(tmp_path, form):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.st = pyo.Var(["a b", "c"], bounds=(0, 4)), pyo.Var(bounds=(None, -1))
    a, c = model.x.values()
    model.range = pyo.Constraint(expr=(-9, a + c - model.st, 4))
    model.gain = pyo.Objective(expr=7 + 5 * a + 2 * c - a**2 + a * c - c**2, sense=pyo.maximize)
    model.write(str(tmp_path / "model"), form, io_options={"symbolic_solver_labels": True})
    value, x = solution(tmp_path / "model")
    assert [value, x["x(a_b)"], x["x(c)"], x["st"]] == pytest.approx([16, 2, 1, -1])


@pytest.mark.parametrize("has_coordinates", [False, True])
def test_linopy(tmp_path, has_coordinates):
    linopy, pd = pytest.importorskip("linopy"), pytest.importorskip("pandas")
    hours, model = pd.date_range("2030-01-01", periods=2, freq="h", name="hour"), linopy.Model()
    gas = model.add_variables(0, 9, coords=[hours], name="gas")
    coal = model.add_variables(coords=[hours], name="coal")
    model.add_constraints(gas + coal >= pd.Series([3, 6], hours), name="demand")
    model.add_objective((2 * gas * gas + gas * coal + coal * coal - gas).sum())
    model.to_file(tmp_path / "a.lp", explicit_coordinate_names=has_coordinates, progress=False)
    value, x = solution(tmp_path / "a.lp")
    assert [value, *sorted(x.values())] == pytest.approx([36.875, 1, 1.75, 2, 4.25])


AWKWARD_NAMES = [
    ["1", "e1", "end", "x+y;"],
    ["RHS", "RANGE", "BOUND", "OBJ"],
    ["a long name", "a b", "50%20", "*"],
    ["ENDATA", "'MARKER'", "$x", "name"],
]


@pytest.mark.parametrize("awkward", AWKWARD_NAMES)
@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
def test_highs_reads_what_we_write_and_we_what_it_writes(tmp_path, name, awkward):
    highspy = pytest.importorskip("highspy")
    problem = families.generate(families.plain, 1).problem.replace(f=2.0, obj_sign=-1)
    names = [*awkward, *(f"x[{j}]" for j in range(problem.n + problem.m))]
    problem = problem.replace(x_names=names[: problem.n], c_names=names[: problem.m])
    gp.write(problem, tmp_path / name)
    assert_same(gp.read(tmp_path / name).replace(name=problem.name), problem)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / name))
    highs.run()
    highs.writeModel(str(tmp_path / f"their {name}"))
    values = [highs.getObjectiveValue(), solution(tmp_path / f"their {name}")[0]]
    assert values == pytest.approx([gp.qpa(problem).obj] * 2)
