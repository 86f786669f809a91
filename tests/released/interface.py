"""Describes the public interface as a set of facts, so that a release's can be kept and compared.

`python tests/released/interface.py` prints today's, in the form of each version's interface.txt.
"""

import argparse
import inspect

import galahad_plugin as gp
from galahad_plugin._cli import _parser

SOLVERS = gp.QPA, gp.LPB, gp.CRO, gp.EQP, gp.RQS


def public(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def arguments(name, function):
    """An argument that can be given by position keeps its position, and each keeps its default."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"argument {name}({place}: {parameter.name}{default})"


def names():
    for name in gp.__all__:
        thing = getattr(gp, name)
        yield f"name {name}"
        if thing is gp.Status:
            yield from (f"status {status.name} = {status.value}" for status in thing)
            continue
        yield from arguments(name, thing)
        for member in public(thing) if inspect.isclass(thing) else ():
            if not hasattr(ValueError, member):
                yield f"member {name}.{member}"
                if callable(getattr(thing, member)):
                    yield from arguments(f"{name}.{member}", getattr(thing, member))


def controls():
    for solver in SOLVERS:
        defaults = solver().controls
        for name in defaults.rules():
            default = f" = {getattr(defaults, name)!r}" if hasattr(defaults, name) else ""
            yield f"control {solver.NAME}.{name}{default}"


def reports():
    problem = gp.Problem([[1]], [1])
    solved = gp.qpa(problem)
    others = gp.lpb(problem), gp.cro(problem, solved), gp.eqp(problem), gp.rqs(problem, 1)
    for solver, result in zip(SOLVERS, (solved, *others), strict=True):
        yield from (f"inform {solver.NAME}.{name}" for name in public(result.inform))
    yield from (f"time {name}" for name in public(solved.inform.time))
    yield from (f"residual {i}: {name}" for i, name in enumerate(solved.residuals._fields))
    yield from (f"problem {name}" for name in public(problem))


def what_if_objects():
    import cvxpy as cp

    problem = gp.Problem([[1]], [1], A=[[1]], c_l=0)
    x, p = cp.Variable(), cp.Parameter(value=1.0)
    model = cp.Problem(cp.Minimize(x**2), [x >= p])
    direct, of_model = gp.sensitivity(problem), gp.sensitivity(model)
    return {
        "sensitivity": direct,
        "change": direct.forward(g=[1]),
        "gradient": direct.backward(obj=1),
        "ranges": direct.ranges(),
        "range": next(iter(direct.ranges())),
        "path": gp.path(problem, until=1, g=[1]),
        "model_sensitivity": of_model,
        "model_change": of_model.forward({p: 1}),
        "model_gradient": of_model.backward({x: 1}),
        "model_path": gp.path(model, {p: 1}, until=1),
    }


def what_if():
    """What `sensitivity` and `path` return."""
    for name, thing in what_if_objects().items():
        if callable(thing):
            yield from arguments(name, thing)
        for member in set(public(thing)) - {*dir(tuple), *dir(dict)}:
            yield f"returned {name}.{member}"
            if inspect.ismethod(getattr(thing, member)):
                yield from arguments(f"{name}.{member}", getattr(thing, member))


def solver_names():
    import pyomo.environ as pyo
    from cvxpy import installed_solvers
    from pyomo.contrib.solver.common.factory import SolverFactory

    for framework, known in (
        ("CVXPY", installed_solvers()),
        ("Pyomo", SolverFactory),
        ("classic Pyomo", pyo.SolverFactory),
    ):
        yield from (f"{framework} solver {name}" for name in known if "galahad" in name.lower())


def flags(parser, command="galahad-plugin"):
    for action in parser._actions:
        yield from (f"flag {command} {flag}" for flag in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from flags(subparser, name)


def facts():
    return {*names(), *controls(), *reports(), *what_if(), *solver_names(), *flags(_parser())}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
