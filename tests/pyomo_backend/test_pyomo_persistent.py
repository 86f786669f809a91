"""Re-solves: edits that a plain solve must notice, and the calls of a persistent solver."""

import copy
import gc
import pickle
import sys
import types
import weakref

import numpy as np
import pyomo.environ as pyo
import pytest
from models import pyomo_model
from pyomo.contrib.alternative_solutions import obbt_analysis
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoSolutionError
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import galahad_plugin as gp
from galahad_plugin.pyomo_backend import repn_cache

both_factories = pytest.mark.parametrize(
    "factory", [pyo.SolverFactory, SolverFactory], ids=["classic", "present"]
)


def bakery():
    """The optimum is 14, at x = 4 and y = 1."""
    model = pyo.ConcreteModel()
    model.x, model.y = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    model.price, model.flour, model.most, model.use = (
        pyo.Param(initialize=number, mutable=True) for number in (3, 5, 4, 1)
    )
    model.x.setub(model.most)
    model.ovens = pyo.Var(domain=pyo.Integers)
    model.ovens.fix(1)
    model.dough = pyo.Expression(expr=model.use * model.x)
    model.used = pyo.Expression(expr=model.dough + model.y)
    model.store = pyo.Block()
    model.store.limit = pyo.Constraint(expr=model.used <= model.flour)
    model.heat = pyo.Constraint(expr=model.y <= 3 * model.ovens)
    model.gain = pyo.Objective(expr=model.price * model.x + 2 * model.y, sense=pyo.maximize)
    return model


def optimum(solver, *model):
    return solver.solve(*model).extra_info.result.obj


def replace_heat(model):
    del model.heat
    model.heat = pyo.Constraint(expr=model.y <= 0.5)


EDITS = {
    "a cost": (lambda m: m.price.set_value(1), 8),
    "a right-hand side": (lambda m: m.flour.set_value(6), 16),
    "a coefficient": (lambda m: m.use.set_value(0.5), 18),
    "a coefficient that vanishes": (lambda m: m.use.set_value(0), 18),
    "a parameter in a bound": (lambda m: m.most.set_value(3), 13),
    "a parameter that is an expression": (lambda m: m.most.set_value(m.flour - 2), 13),
    "a parameter that becomes infinite": (lambda m: m.flour.set_value(np.inf), 18),
    "a bound": (lambda m: m.y.setlb(2), 13),
    "a domain": (lambda m: setattr(m.x, "domain", pyo.UnitInterval), 9),
    "a variable fixed": (lambda m: m.x.fix(1), 9),
    "a fixed value": (lambda m: m.ovens.set_value(0), 12),
    "a named expression within another": (lambda m: m.dough.set_value(2 * m.x), 9),
    "a constraint rewritten": (lambda m: m.heat.set_value(m.y == 2), 13),
    "a constraint replaced": (replace_heat, 13),
    "a constraint added": (lambda m: setattr(m, "few", pyo.Constraint(expr=m.x <= m.y)), 12.5),
    "a constraint deactivated": (lambda m: m.store.limit.deactivate(), 18),
    "a constraint cleared": (lambda m: m.store.limit.clear(), 18),
    "an objective cleared": (lambda m: m.gain.clear(), 0),
    "a block deactivated": (lambda m: m.store.deactivate(), 18),
    "a block deleted": (lambda m: m.del_component(m.store), 18),
    "the objective": (lambda m: m.gain.set_value(m.x - (m.y - 2) ** 2), 3.25),
    "the sense": (lambda m: setattr(m.gain, "sense", pyo.minimize), 0),
}


@pytest.mark.parametrize(("edit", "expected"), EDITS.values(), ids=EDITS)
def test_a_plain_solve_notices(edit, expected):
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    assert optimum(solver, model) == 14
    edit(model)
    assert optimum(solver, model) == pytest.approx(expected)
    assert not len(model.gain) or model.gain() == pytest.approx(expected)


def test_only_what_changed_is_read_again(monkeypatch):
    model, solver, read = bakery(), pyo.SolverFactory("galahad_qpa"), []
    solver.solve(model)
    for name in ("_read_row", "_read_objective"):
        reader = getattr(repn_cache, name)
        monkeypatch.setattr(
            repn_cache, name, lambda part, *rest, f=reader: read.append(part.name) or f(part, *rest)
        )
    for edit, expected in (
        (lambda: model.most.set_value(3), []),
        (lambda: model.use.set_value(2), ["store.limit"]),
        (lambda: model.price.set_value(5), ["gain"]),
        (lambda: model.x.fix(1), ["gain", "store.limit"]),
        (lambda: model.ovens.fix(2), ["heat"]),
    ):
        edit()
        solver.solve(model)
        assert read == expected
        read.clear()


def test_edits_that_make_a_model_unsuitable_are_refused_and_can_be_undone():
    model, solver = bakery(), pyo.SolverFactory("galahad")
    solver.solve(model)
    for edit, undo, message in (
        (model.ovens.unfix, model.ovens.fix, "ovens is not continuous"),
        (
            lambda: model.dough.set_value(model.x**3),
            lambda: model.dough.set_value(model.x),
            "linear",
        ),
        (
            lambda: model.most.set_value(np.nan),
            lambda: model.most.set_value(4),
            "x has.*most is nan",
        ),
    ):
        edit()
        with pytest.raises(IncompatibleModelError, match=message):
            solver.solve(model)
        with pytest.raises(NoSolutionError):
            solver.load_vars()
        undo()
        assert optimum(solver, model) == 14


def test_a_parameter_that_holds_an_array_is_read_every_time():
    model, solver, cell = bakery(), pyo.SolverFactory("galahad"), np.array([5.0])
    model.cell = pyo.Param(initialize=0, mutable=True, domain=pyo.Any)
    model.store.limit.set_value(model.used <= model.cell)
    model.cell.set_value(cell)
    assert optimum(solver, model) == 14
    cell[0] = 6
    assert optimum(solver, model) == 16


def test_a_solver_copied_with_its_model_follows_the_copy():
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    solver.solve(model)
    solver.remove_constraint(model.store.limit)
    twin, twins_solver = copy.deepcopy((model, solver))
    twin.price = 1
    assert (optimum(twins_solver), twin.gain(), optimum(solver)) == (10, 10, 18)


def test_deleted_components_are_let_go():
    model, solver, first = bakery(), SolverFactory("galahad_qpa"), None
    for k in range(7):
        model.scrap = pyo.Constraint(range(400), rule=lambda m, i, k=k: m.y <= 2 + i + k)
        first = first or weakref.ref(model.scrap[0])
        assert optimum(solver, model) == 14
        del model.scrap
    gc.collect()
    assert first() is None


def test_earlier_results_keep_their_own_solution():
    model, solver = bakery(), SolverFactory("galahad_qpa")
    earlier = solver.solve(model).solution_loader
    model.x.fix(0)
    solver.solve(model)
    assert (earlier.get_vars([model.y])[model.y], model.y.value) == (1, 3)


@both_factories
def test_what_is_removed_stays_out_until_it_is_added(factory):
    model, solver = bakery(), factory("galahad_qpa")
    assert solver.is_persistent()
    solver.set_instance(model)
    for remove, add, part in (
        (solver.remove_constraints, solver.add_constraints, [model.store.limit]),
        (solver.remove_block, solver.add_block, model.store),
    ):
        remove(part)
        assert [optimum(solver), optimum(solver, model)] == [18, 18]
        assert model.store.limit.active
        add(part)
        assert optimum(solver) == 14
    solver.remove_block(model.store)
    model.store.deactivate()
    assert optimum(solver) == 18
    model.store.activate()  # the model has agreed, and so has the last word again
    assert optimum(solver) == 14


@both_factories
def test_parts_from_outside_the_model_and_a_choice_of_objectives(factory):
    model, other, solver = bakery(), pyo.ConcreteModel(), factory("galahad_qpa")
    other.few = pyo.Constraint([1], rule=lambda _, k: model.x <= k)
    model.waste = pyo.Objective(expr=(model.x - 2) ** 2 + 7)
    solver.set_instance(model)
    solver.set_objective(model.waste)
    assert optimum(solver) == 7
    solver.add_constraints([other.few])
    assert optimum(solver) == 8
    solver.set_objective(model.gain)
    assert optimum(solver) == 9
    solver.remove_constraints([other.few[1]])
    model.price, model.ovens.value = 4, 0
    solver.update_parameters()
    solver.update_variables([model.ovens])
    assert optimum(solver) == 16
    model.gain.deactivate()
    assert optimum(solver) == 7
    solver.set_objective(None)
    assert optimum(solver) == 0


def test_a_constraint_that_the_model_holds_by_reference_can_be_removed():
    model, other, solver = bakery(), pyo.ConcreteModel(), pyo.SolverFactory("galahad_qpa")
    other.few = pyo.Constraint(expr=model.x <= 1)
    model.few = pyo.Reference(other.few)
    assert optimum(solver, model) == 9
    solver.remove_constraint(other.few)
    assert optimum(solver) == 14


def test_the_classic_calls_that_libraries_make():
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    assert isinstance(solver, PersistentSolver)
    assert not solver.has_instance()
    solver.set_instance(model, symbolic_solver_labels=True)
    assert solver.has_instance()
    results = solver.solve(load_solutions=False, save_results=False)
    assert (results.solution(0).status, results.Problem[0].Upper_bound) == ("optimal", 14)
    solver.load_vars([model.y, model.ovens])
    assert (model.x.value, model.y.value, model.ovens.value) == (None, 1, 1)
    solver.load_vars()
    assert (model.x.value, model.x.stale, model.y.stale) == (4, False, False)
    solver.load_duals()
    solver.load_rc([model.x])
    solver.load_slacks([model.heat])
    assert [model.dual[model.store.limit], model.rc[model.x], model.slack[model.heat]] == [2, 1, 2]

    model.z = pyo.Var(bounds=(0, None))
    solver.add_column(model, model.z, 5, [model.store.limit, model.heat], [1, 1.5])
    assert (optimum(solver), model.gain(), model.z.value) == (19, 19, 2)
    solver.reset()
    assert solver.solve().extra_info.result.obj == 19


def test_a_column_joins_an_equality():
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    model.heat.set_value(model.y == 3)
    model.z = pyo.Var(bounds=(0, 1))
    solver.set_instance(model)
    solver.add_column(model, model.z, 0, [model.heat], [model.use])
    assert (optimum(solver), model.heat.equality) == (13, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s, m: s.add_constraint(m.gain), "expected a Constraint, not ScalarObjective"),
        (lambda s, m: s.update_var(m.price), "expected a Var"),
        (lambda s, m: s.set_objective(m.heat), "Objective, not"),
        (lambda s, m: s.set_instance("model.lp"), "expected a Pyomo model"),
        (lambda s, m: s.set_instance(m, labels=True), "no keyword labels"),
        (lambda s, m: s.add_column(m, m.y, 1, [m.heat], []), "1 constraints cannot take 0"),
        (lambda s, m: s.add_column(m, m.y, 1, [m.heat], [m.x]), "numbers or parameters"),
        (lambda s, m: s.add_column(m, m.y, 1, [m.heat], ["a"]), "numbers or parameters"),
        (lambda s, m: s.add_column(bakery(), m.y, 1, [], []), "given to set_instance"),
        (lambda s, m: pyo.SolverFactory("galahad").add_constraint(m.heat), "call set_instance"),
        (lambda s, m: pyo.SolverFactory("galahad").solve(), "call set_instance"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(call, message):
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    solver.set_instance(model)
    with pytest.raises(gp.InputError, match=message):
        call(solver, model)
    assert optimum(solver) == 14


def packing(quadratic):
    random = np.random.default_rng(0)
    A, g = random.uniform(0, 1, (40, 60)), -random.uniform(1, 2, 60)
    return pyomo_model(gp.Problem(np.eye(60) * quadratic, g, A=A, c_u=np.ones(40), x_l=0))


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("name", ["galahad_qpa", "galahad_lpb", "galahad"])
def test_cuts_and_columns_start_from_the_last_working_set(name, quadratic):
    model, solver = packing(quadratic), pyo.SolverFactory(name)
    model.first = pyo.ConstraintList()

    def check(**keywords):
        warm = solver.solve(model, **keywords).extra_info.result
        cold = pyo.SolverFactory(name).solve(model.clone()).extra_info.result
        assert warm.obj == pytest.approx(cold.obj, rel=1e-9)
        assert warm.inform.interior_point_iter == 0
        assert 0 < warm.inform.iter <= 20

    first = solver.solve(model).extra_info.result.inform
    assert first.interior_point_iter > 0 or first.iter > 20
    largest = max(model.x.values(), key=pyo.value)
    model.first.add(largest <= 0.9 * largest.value - model.x[0] / 100)
    check()
    model.new = pyo.Var(bounds=(0, 0.02), initialize=0)
    solver.add_column(model, model.new, -9, list(model.rows.values()), [0.5] * 40)
    check(load_solutions=False)
    del model.first[1]  # and the values on the variables are those of two solves ago
    check()


def test_a_nonconvex_model_stays_in_its_valley_when_it_grows():
    model, solver = pyomo_model(gp.Problem(-np.eye(2), x_l=-1, x_u=2)), pyo.SolverFactory("galahad")
    model.x.set_values({0: -0.1, 1: 0.1})
    solver.solve(model)
    model.cut = pyo.Constraint(expr=model.x[1] - model.x[0] <= 2.5)
    solver.solve(model)
    assert model.x[1].value - model.x[0].value == pytest.approx(2.5)


def test_bounds_tightened_by_fbbt_and_by_optimisation():
    model, solver = bakery(), pyo.SolverFactory("galahad_qpa")
    solver.solve(model)
    fbbt(model)
    model.heat.deactivate()
    model.store.deactivate()
    assert optimum(solver, model) == 18  # y <= 3 lives on as a bound

    model = bakery()
    bounds = obbt_analysis(model, abs_opt_gap=1, solver="galahad_qpa")
    assert [*bounds[model.x], *bounds[model.y]] == pytest.approx([3, 4, 0.5, 2])


def test_benders_generators_learn_the_sign_of_our_duals(monkeypatch):
    from pyomo.contrib.benders.benders_cuts import solver_dual_sign_convention as signs

    theirs = types.SimpleNamespace(solver_dual_sign_convention={})
    monkeypatch.setitem(sys.modules, "mpisppy.utils.lshaped_cuts", theirs)
    pyo.SolverFactory("galahad_lpb").set_instance(bakery())
    assert (
        theirs.solver_dual_sign_convention["galahad_lpb"] == signs["galahad_lpb"] == signs["glpk"]
    )


def test_the_models_record_of_a_solution_is_there_when_it_is_asked_for():
    model = bakery()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("galahad_qpa").solve(model)
    saved = pickle.dumps(model)
    assert b"galahad" not in saved
    for each in (model.clone(), pickle.loads(saved), model):
        each.x.value = 0
        each.solutions.select(0)
        assert (each.x.value, each.dual[each.store.limit]) == (4, 2)
    model.solutions.store_to(results)
    assert results.solution(0).constraint["store.limit"] == {"Dual": 2}
