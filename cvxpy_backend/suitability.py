"""Finds the part of a problem that is neither linear nor quadratic, to name it in an error."""

from typing import Any

from cvxpy.atoms.atom import Atom
from cvxpy.constraints import Equality, FiniteSet, Inequality, NonNeg, NonPos, Zero

from .descriptions import described
from .expressions import has_power_of_norm
from .relaxation import is_discrete
from .translation import Refusal

_CONIC = "use a conic solver such as CLARABEL"
_RELAX = "pass relax_integers=True for the continuous relaxation"
#: The cones beyond linear rows, as CVXPY counts them.
_CONES = {
    "soc": "second-order",
    "exp": "exponential",
    "psd": "semidefinite",
    "p3d": "power",
    "pnd": "power",
}


def refuse_added_cones(program: Any, name: str) -> None:
    """CVXPY checks a solver against the model, and misses some of what its reductions then add."""
    if program.is_mixed_integer():
        raise _finite_set(name)
    for field, cone in _CONES.items():
        if getattr(program.cone_dims, field):
            cause = " (a complex abs is one)" if field == "soc" else ""
            raise Refusal(
                f"{name} cannot take the {cone} cone that this problem needs{cause}: {_CONIC}"
            )


def refuse_discrete(problem: Any, name: str) -> None:
    """HiGHS takes integers only in a linear problem."""
    for variable in filter(is_discrete, problem.variables()):
        sides = (side for part in (problem.objective, *problem.constraints) for side in part.args)
        others = "HIGHS or SCIP" if all(side.is_pwl() for side in sides) else "SCIP or GUROBI"
        raise Refusal(
            f"{name} cannot take the integer variable {variable.name()}: use {others}, or {_RELAX}"
        )
    if any(isinstance(constraint, FiniteSet) for constraint in problem.constraints):
        raise _finite_set(name)


def _finite_set(name: str) -> Refusal:
    return Refusal(f"{name} cannot take the integers that a FiniteSet needs: use SCIP, or {_RELAX}")


def refuse_empty(problem: Any, name: str) -> None:
    if not any(variable.size for variable in problem.variables()):
        raise Refusal(f"{name} has nothing to solve for: every variable has size 0")


def geometric(name: str) -> Refusal:
    return Refusal(
        f"{name} takes a geometric program only if it is an LP in logarithms, with no sum of "
        f"monomials: {_CONIC}"
    )


def unsupported_part(problem: Any, name: str) -> Refusal | None:
    """The error for a convex problem that needs a cone, if we can see which part does."""
    for variable in problem.variables():
        if variable.attributes["PSD"] or variable.attributes["NSD"]:
            return Refusal(
                f"{name} cannot take the semidefinite variable {variable.name()}: {_CONIC}"
            )
    for constraint in problem.constraints:
        is_plain = isinstance(constraint, Equality | Inequality | NonNeg | NonPos | Zero)
        if not (is_plain and all(side.is_pwl() for side in constraint.args)):
            return Refusal(
                f"{name} cannot take {described(constraint)}, which is not linear: {_CONIC}"
            )
    objective = problem.objective.expr
    if objective.is_qpwa():
        return None
    while isinstance(objective, Atom) and objective.is_atom_affine():
        if not (parts := [part for part in objective.args if not part.is_qpwa()]):
            break
        objective = parts[0]
    remedy = "use GALAHAD_RQS" if has_power_of_norm(objective) else _CONIC
    return Refusal(f"{name} cannot take {described(objective)} in the objective: {remedy}")
