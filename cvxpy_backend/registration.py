"""Adds our solvers to CVXPY. Every private name of CVXPY's that we patch is in this file."""

import functools
import sys
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
from cvxpy.error import SolverError
from cvxpy.reductions.cvx_attr2constr import CvxAttr2Constr
from cvxpy.reductions.eval_params import EvalParams
from cvxpy.reductions.flip_objective import FlipObjective
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from ..core.solvers.by_name import NAMES
from .bounds import keep_as_bounds
from .expressions import has_power_of_norm
from .moved import keep_old_names
from .relaxation import Relaxation, relaxed
from .rewriting import Marked, Rewriting
from .solvers import Galahad, GalahadConic, GalahadDirect, GalahadQP
from .suitability import geometric, refuse_discrete, refuse_empty, unsupported_part

_PIECEWISE_LINEAR = ("abs", "max", "maximum", "min", "minimum", "norm1", "norm_inf", "sum_largest")
_CONIC = "GALAHAD_LPB"
_NONCONVEX = ("GALAHAD_QPA", "GALAHAD_EQP", "GALAHAD_RQS", "GALAHAD")


def register() -> None:
    if "GALAHAD" in defines.SOLVER_MAP_QP:
        return
    keep_old_names()
    reads_lists = hasattr(cp.Problem, "_find_candidate_solvers")  # CVXPY 1.8 does
    defines.SOLVER_MAP_CONIC[_CONIC] = GalahadConic(_CONIC)
    # CVXPY 1.8 gives a quadratic to a conic solver only if that has the second-order cone.
    qp_names = [name for name in NAMES if name != _CONIC or reads_lists]
    defines.SOLVER_MAP_QP.update({name: GalahadQP(name) for name in qp_names})
    if reads_lists:  # last in each, so that the default solver stays as it is
        defines.CONIC_SOLVERS.append(_CONIC)
        defines.QP_SOLVERS.extend(qp_names)
        defines.INSTALLED_SOLVERS.extend(NAMES)
    _wrap_chain()
    if hasattr(defines, "SOLVER_MAP_NLP"):
        solvers: dict[str, Any] = {name: GalahadDirect(name) for name in _NONCONVEX}
        defines.SOLVER_MAP_NLP.update(solvers)
        _wrap_nlp_chain()
    _register_with_skfolio()


def _register_with_skfolio() -> None:
    """skfolio copies the list of installed solvers when imported, and refuses any other."""
    module = sys.modules.get("skfolio.optimization.convex._base")
    getattr(module, "INSTALLED_SOLVERS", []).extend(NAMES)


def _wrap_chain() -> None:
    """Lets our solvers, and no others, see the problem before it is canonicalised."""
    construct = cp.Problem._construct_chain

    @functools.wraps(construct)
    def construct_chain(problem: Any, solver: Any = None, *args: Any, **kwargs: Any) -> Any:
        name = solver.upper() if isinstance(solver, str) else ""
        if name not in NAMES or not problem.variables():
            return construct(problem, solver, *args, **kwargs)
        copy = relaxed(problem, (kwargs.get("solver_opts") or {}).get("relax_integers", False))
        if copy is not problem:
            return _after_relaxing(construct_chain(copy, solver, *args, **kwargs), problem, copy)
        refuse_empty(problem, name)
        refuse_discrete(problem, name)
        if kwargs.get("gp"):  # for which CVXPY would look among its conic solvers alone
            try:
                return _adapted(construct(problem, GalahadConic(name), *args, **kwargs), problem)
            except SolverError:
                raise geometric(name) from None
        if name == "GALAHAD_RQS" or (
            name == "GALAHAD" and has_power_of_norm(problem.objective.expr)
        ):
            flip = [FlipObjective()] * isinstance(problem.objective, cp.Maximize)
            steps = [EvalParams(), *flip, CvxAttr2Constr(reduce_bounds=True), GalahadDirect(name)]
            return _adapted(SolvingChain(reductions=steps), problem)
        # Only use_quad_obj is read from these, and False would make a cone of each quadratic.
        kwargs.pop("solver_opts", None)
        try:
            return _adapted(construct(problem, solver, *args, **kwargs), problem)
        except SolverError:
            rewriting = Rewriting(problem)
        try:
            chain = construct(rewriting.rewritten, solver, *args, **kwargs)
        except SolverError as error:
            raise unsupported_part(rewriting.remainder(problem), name) or error from None
        chain.reductions.insert(0, rewriting)
        return _adapted(chain, problem, rewriting.marked)

    cp.Problem._construct_chain = construct_chain  # type: ignore[method-assign, assignment]


def _wrap_nlp_chain() -> None:
    from cvxpy.reductions.solvers import nlp_solving_chain

    build = nlp_solving_chain._build_nlp_chain

    @functools.wraps(build)
    def build_chain(problem: Any, solver: Any, kwargs: Any) -> Any:
        chain, kwargs = build(problem, solver, kwargs)
        if isinstance(chain.solver, Galahad):
            copy = relaxed(problem, kwargs.get("relax_integers", False))
            if copy is not problem:
                return _after_relaxing(build_chain(copy, solver, kwargs)[0], problem, copy), kwargs
            refuse_discrete(problem, chain.solver.name())
            chain = _adapted(chain, problem)
            smoothing = chain.reductions[-2]  # keep its epigraphs, but not its nonlinear equalities
            smoothing.smooth_canon_methods = {
                atom: method
                for atom, method in smoothing.smooth_canon_methods.items()
                if atom.__name__ in _PIECEWISE_LINEAR
            }
        return chain, kwargs

    nlp_solving_chain._build_nlp_chain = build_chain


def _after_relaxing(chain: Any, problem: Any, copy: Any) -> Any:
    """The chain that was built for the copy, made to take the user's problem."""
    chain.reductions.insert(0, Relaxation(copy))
    chain.solver.relax(problem)
    return chain


def _adapted(chain: Any, problem: Any, marked: Sequence[Marked] = ()) -> Any:
    chain.solver = chain.reductions[-1] = chain.solver.bound_to(problem, marked)
    keep_as_bounds(chain, problem)
    return chain
