"""Continuous relaxations, and the advice that comes with a refusal."""

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.network import Arc, Port

import galahad_plugin as gp


def knapsack():
    m = pyo.ConcreteModel()
    m.take, m.size = pyo.Var([0, 1], within=pyo.Binary), pyo.Var(within=pyo.Set(initialize=[1, 3]))
    m.room = pyo.Param(initialize=5, mutable=True)
    m.limit = pyo.Constraint(expr=2 * m.take[0] + 3 * m.take[1] + m.size <= m.room)
    m.gain = pyo.Objective(expr=4 * m.take[0] + 5 * m.take[1], sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize(
    ("factory", "keywords"),
    [
        (pyo.SolverFactory, {"relax_integers": True}),
        (pyo.SolverFactory, {"options": "relax_integers=true"}),
        (SolverFactory, {"relax_integers": True}),
        (SolverFactory, {"solver_options": {"relax_integers": True}}),
    ],
)
def test_the_relaxation_is_solved_and_the_model_stays_discrete(factory, keywords, caplog):
    m, solver = knapsack(), factory("galahad")
    for _ in range(2):
        solver.solve(m, **keywords)
        assert [m.gain(), m.take[1](), m.size(), m.dual[m.limit]] == pytest.approx(
            [22 / 3, 2 / 3, 1, 5 / 3]
        )
        with pytest.raises(gp.InputError, match=r"take\[0\] .* highs, or pass relax_integers=True"):
            solver.solve(m)
    assert m.take[1].domain is pyo.Binary
    assert not caplog.records


def test_a_fractional_value_loads_later_and_may_be_fixed():
    m, solver = knapsack(), pyo.SolverFactory("galahad")
    m.solutions.load_from(solver.solve(m, relax_integers=True, load_solutions=False))
    assert m.take[1]() == pytest.approx(2 / 3)
    m.take.fix()
    m.size.domain = pyo.NonNegativeReals
    assert pyo.check_optimal_termination(solver.solve(m))


def test_a_kernel_model():
    b = pmo.block()
    b.x, b.n = pmo.variable(domain=pmo.Binary), pmo.variable(domain_type=pmo.IntegerSet, lb=0.5)
    b.cost = pmo.objective((b.x - 2) ** 2 + b.n)
    with pytest.raises(gp.InputError, match="such as scip or gurobi, or pass relax_integers"):
        pyo.SolverFactory("galahad").solve(b)
    pyo.SolverFactory("galahad").solve(b, relax_integers=True)
    assert [b.x.value, b.n.value] == pytest.approx([1, 0.5])


def test_sensitivity_and_explain_take_the_keyword():
    m = knapsack()
    assert gp.sensitivity(m, relax_integers=True).forward({"room": 1}).obj == pytest.approx(5 / 3)
    m.room = 0.5
    assert len(gp.explain(m, relax_integers=True)) == 4
    with pytest.raises(gp.InputError, match="relax_integers must be True or False"):
        pyo.SolverFactory("galahad").solve(m, relax_integers="perhaps")


@pytest.mark.parametrize(
    ("kind", "link", "transformation"),
    [
        (pyo.Connector, lambda a, b: pyo.Constraint(expr=a == b), "core.expand_connectors"),
        (Port, lambda a, b: Arc(source=a, destination=b), "network.expand_arcs"),
    ],
)
def test_an_unexpanded_link_names_the_transformation_that_mends_it(kind, link, transformation):
    m = pyo.ConcreteModel()
    m.x, m.y, m.a, m.b = pyo.Var(bounds=(2, 3)), pyo.Var(), kind(), kind()
    m.a.add(m.x, "flow")
    m.b.add(m.y, "flow")
    m.link, m.cost = link(m.a, m.b), pyo.Objective(expr=m.y)
    with pytest.raises(gp.InputError, match=f"is an? (Connector|Arc): .*'{transformation}'"):
        pyo.SolverFactory("galahad").solve(m)
    pyo.TransformationFactory(transformation).apply_to(m)
    pyo.SolverFactory("galahad").solve(m)
    assert m.y() == pytest.approx(2)


@pytest.mark.parametrize(
    "cone",
    [
        lambda r, x, y: pmo.conic.quadratic(r, [x, y]),
        lambda r, x, y: pmo.conic.quadratic.as_domain(1, [x, y]),
        lambda r, x, y: pmo.conic.primal_exponential(r, x, y),
        lambda r, x, y: pmo.conic.svec_psdcone([r, x, y]),
    ],
)
def test_a_kernel_cone_is_named(cone):
    b = pmo.block()
    b.x = pmo.variable_list(pmo.variable(lb=0) for _ in range(3))
    b.c = cone(*b.x)
    with pytest.raises(gp.InputError, match=r"c.* is a cone, of the kind conic\.\w+: .* mosek"):
        pyo.SolverFactory("galahad").solve(b)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_options_of_glpk_and_cbc_as_text():
    m = knapsack()
    with pytest.warns(UserWarning, match="no effect on GALAHAD: mipgap, nopresol, ratioGap$"):
        pyo.SolverFactory("galahad").solve(
            m,
            relax_integers=True,
            options="tmlim=60 sec=9 outlev=0 mipgap=0.1 ratioGap=0 nopresol=",
        )
    assert m.gain() == pytest.approx(22 / 3)
