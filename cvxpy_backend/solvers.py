"""The solver classes that CVXPY calls."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from cvxpy import settings as s
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from cvxpy.reductions.solvers.solver import Solver

from ..core.base import _input
from ..core.base.status import InputError, Status
from ..core.norms.by_name import ConeCache, not_for_cones
from ..core.problem import Vector
from ..core.problem.result import Result
from ..core.solvers.by_name import NAMES, Unsuitable
from . import bounds, expressions
from .cones import Cones
from .descriptions import described
from .rewriting import Marked
from .soft import with_soft_rows
from .statuses import MAX_INACCURATE_RESIDUAL, STATUSES
from .suitability import refuse_added_cones, refuse_discrete
from .translation import Refusal, Translation, from_matrices

_CITATION = """@article{galahad,
  author  = {Gould, Nicholas I. M. and Orban, Dominique and Toint, Philippe L.},
  title   = {{GALAHAD}, a library of thread-safe {Fortran} 90 packages for large-scale
             nonlinear optimization},
  journal = {ACM Transactions on Mathematical Software},
  volume  = {29}, number = {4}, pages = {353--372}, year = {2003}
}"""
_LOCAL = (
    "the objective is not convex, although CVXPY took it to be, so this minimiser may be only "
    "local. Check each matrix that is declared semidefinite, as by psd_wrap or assume_PSD"
)
_OF_CHAIN = "use_quad_obj", "relax_integers"  # options that act before the solver is reached
_TAKES_CERTIFICATES = "dual_vars" in failure_solution.__code__.co_varnames  # CVXPY 1.9 and later


class Galahad(Solver):
    """What our solvers share, however the problem reaches them."""

    BOUNDED_VARIABLES = False  # we do take bounds, but only as bounds.py lets them through
    _discrete: Any = None  # the user's problem, if a relaxation is solved in its place
    _marked: Sequence[Marked] = ()  # the atoms that a Rewriting has taken out of the problem
    _cones: Cones | None = None  # as they were last read

    def __init__(self, name: str) -> None:
        self._name = name
        self._users_constraints: dict[int, Any] | None = None
        self._users_variables: dict[int, Any] = {}

    def bound_to(self, problem: Any, marked: Sequence[Marked] = ()) -> Self:
        """A copy that can tell the user's constraints from those that CVXPY adds."""
        bound = copy.copy(self)
        bound._users_constraints = {constraint.id: constraint for constraint in problem.constraints}
        bound._users_variables = {variable.id: variable for variable in problem.variables()}
        bound._marked = marked
        return bound

    def relax(self, problem: Any) -> None:
        """Note that what it was bound to is the relaxation of this, the user's own problem."""
        self._discrete = problem
        self._users_constraints = {constraint.id: constraint for constraint in problem.constraints}
        self._users_variables = {variable.id: variable for variable in problem.variables()}

    def require_qp(self, feature: str) -> None:
        if self._marked:
            raise Refusal(not_for_cones(feature, described(self._marked[0].placeholder.atom)))

    def name(self) -> str:
        return self._name

    def import_solver(self) -> None:
        """There is nothing to import: this package is the solver."""

    def cite(self, data: Any) -> str:
        return _CITATION

    def supports_quad_obj(self) -> bool:
        return True

    def translate(self, data: Mapping[str, Any]) -> Translation:
        raise NotImplementedError

    def primal_values(self, translation: Translation, x: Vector) -> dict[Any, Any]:
        """Matrix stuffing has made the variables into one."""
        return {self.VAR_ID: x}

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        if self._discrete and not solver_opts.get("relax_integers"):  # CVXPY has kept the chain
            refuse_discrete(self._discrete, self._name)
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self._name not in cache:
            cache[self._name] = ConeCache()
        try:
            translation = self.translate(data)
            options = self._options(translation, solver_opts) | (
                {"verbose": True} if verbose else {}
            )
            result = self._solve(cache[self._name], translation, options, warm_start)
        except Unsuitable as error:
            raise Refusal(
                f"{self._name} cannot take {self._describe(translation, error.k)}. {error}"
            ) from None
        except InputError as error:
            raise Refusal(f"{self._name}: {error}", error.status) from None
        return {"result": result, "translation": translation, "cones": self._cones}

    def _solve(
        self, cache: ConeCache, translation: Translation, options: dict[str, Any], is_warm: bool
    ) -> Result[Any]:
        algorithm, whole = NAMES[self._name], translation.problem
        if not self._marked:
            x = translation.values(self._users_variables) if is_warm else None
            return cache.solve(algorithm, whole, options, x, translation.regulariser)
        if not (self._cones and self._cones.fits(whole)):
            self._cones = Cones(translation, self._marked)
        problem, terms = self._cones.stated(whole)
        return cache.solve_with(terms, algorithm, problem, options)

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        result, translation = solution["result"], solution["translation"]
        status, error = STATUSES[result.status], max(result.residuals)
        if status == s.SOLVER_ERROR or (
            status == s.OPTIMAL_INACCURATE and not error <= MAX_INACCURATE_RESIDUAL
        ):
            raise SolverError(
                f"{self._name} failed, with relative error {error:.1e}: {result.message}"
            )
        facts = {
            s.SOLVE_TIME: result.inform.time.clock_total,
            s.NUM_ITERS: result.inform.iter,
            s.EXTRA_STATS: result,
        }
        cones = solution["cones"]

        def duals(y: Vector, owner: Any) -> dict[int, Any]:
            return translation.duals(cones.all_multipliers(y, owner) if cones else y)

        if status in s.SOLUTION_PRESENT:
            value = getattr(result.inform, "obj_regularized", result.obj)
            x = cones.all_values(result.x) if cones else result.x.copy()
            primal = self.primal_values(translation, x)
            return Solution(status, value, primal, duals(result.y, result.inform), facts)
        if result.status is Status.INFEASIBLE and _TAKES_CERTIFICATES:
            return failure_solution(status, facts, duals(result.certificate.y, result.certificate))
        return failure_solution(status, facts)

    def _options(self, translation: Translation, given: Mapping[str, Any]) -> dict[str, Any]:
        options = {name: value for name, value in given.items() if name not in _OF_CHAIN}
        soft = options.pop("soft", None)
        if not soft and options.get("solve_qp", True):
            return options
        if NAMES[self._name] not in ("QPA", None):
            raise InputError("soft constraints need GALAHAD_QPA")
        return with_soft_rows(options, soft or {}, translation, self._users_constraints)

    def _describe(self, translation: Translation, k: int) -> str:
        k = self._cones.position(k) if self._cones else k
        owner, _ = translation.locate(k)
        if k < translation.problem.n:
            return f"the bounds on {owner}"
        users = (self._users_constraints or {}).get(getattr(owner, "id", -1))
        return (
            "an inequality that an atom or a bound needs"
            if users is None
            else f"the constraint {described(users)}"
        )


class GalahadStuffed(Galahad):
    """Takes the matrices that CVXPY makes of a problem that it holds to be convex."""

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        refuse_added_cones(problem, self._name)
        data, inverse_data = super().apply(problem)  # type: ignore[safe-super]
        data[s.LOWER_BOUNDS], data[s.UPPER_BOUNDS] = bounds.declared(
            problem.variables, problem.var_id_to_col
        )
        # CVXPY keeps the constant and the constraints for the way back, but we need them sooner.
        data[s.OFFSET] = inverse_data[s.OFFSET]
        data["constraints"] = [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]
        return data, inverse_data

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        result = solution["result"]
        if result.status is Status.OPTIMAL and not getattr(result.inform, "is_global", True):
            warnings.warn(f"{self._name}: {_LOCAL}", stacklevel=2)
        return super().invert(solution, inverse_data)


class GalahadQP(GalahadStuffed, QpSolver):
    def translate(self, data: Mapping[str, Any]) -> Translation:
        rows = _input.stacked(data[s.A], data[s.F], "A")
        bound = np.concatenate([data[s.B], data[s.G]])
        return from_matrices(
            data, data[s.P], data[s.Q], data[s.OFFSET], rows, bound, data["constraints"]
        )


class GalahadConic(GalahadStuffed, ConicSolver):
    """For the zero and the non-negative cone."""

    def translate(self, data: Mapping[str, Any]) -> Translation:
        return from_matrices(
            data,
            data.get(s.P),
            data[s.C],
            data[s.OFFSET],
            data[s.A],
            data[s.B],
            data["constraints"],
        )


class GalahadDirect(Galahad):
    """Takes the expression trees: for nonconvex quadratics, and for RQS."""

    def accepts(self, problem: Any) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"problem": problem}, {}

    def translate(self, data: Mapping[str, Any]) -> Translation:
        return expressions.translate(data["problem"])

    def primal_values(self, translation: Translation, x: Vector) -> dict[Any, Any]:
        return {
            variable.id: x[block].reshape(variable.shape, order="F")
            for variable, block in translation.column_blocks()
        }

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        inverted = super().invert(solution, inverse_data)
        for constraint in solution["translation"].constraints:
            if constraint.id in inverted.dual_vars:
                dual = inverted.dual_vars[constraint.id]
                inverted.dual_vars[constraint.id] = np.reshape(dual, constraint.shape, order="F")
        return inverted
