"""Many problems at once."""

from collections.abc import Iterable
from typing import Any

from .._models import to_problem
from ..core.base.threads import usable_cores
from ..core.problem import Problem
from ..core.problem.result import Result
from ..core.solvers.by_name import ALGORITHMS, SolverCache, algorithm_named


def solve_many(
    problems: Iterable[Any],
    executor: Any = None,
    *,
    solver: str = "GALAHAD_QPA",
    relax_integers: bool = False,
    **controls: Any,
) -> list[Result[Any] | Exception]:
    """Solve independent problems in parallel.

    Parameters
    ----------
    problems : iterable
        Problems, CVXPY problems, Pyomo models or files.
    executor : concurrent.futures.Executor or Dask client, optional
        Where to solve them. By default there is a thread for each core.
    solver : str, default "GALAHAD_QPA"
        One of our solver names. "GALAHAD" chooses for each problem.
    relax_integers : bool, default False
        Take the continuous relaxation of a model or file with integer variables.
    **controls
        That solver's controls. Each solve uses one thread, unless `threads` is given.

    Returns
    -------
    list of Result or Exception
        In the order of the problems. Where a solve raised an exception, that takes its place.

    Examples
    --------
    >>> results = gp.solve_many(gp.Problem([[2]], [-2 * k]) for k in (1, 2))
    >>> print(*(result.x for result in results))
    [1.] [2.]
    """
    controls = {"threads": 1} | controls
    algorithm = algorithm_named(solver)
    if algorithm:
        ALGORITHMS[algorithm](
            **controls
        )  # a misspelt control is one error, not one for each problem
    if executor is None:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(usable_cores())
        try:
            return solve_many(
                problems, pool, solver=solver, relax_integers=relax_integers, **controls
            )
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def submit(model: Any) -> Any:
        return executor.submit(_solve, to_problem(model, relax_integers), algorithm, controls)

    tasks = [_attempt(submit, model) for model in problems]
    return [task if isinstance(task, Exception) else _attempt(task.result) for task in tasks]


def _solve(problem: Problem, algorithm: str | None, controls: dict[str, Any]) -> Result[Any]:
    return SolverCache().solve(algorithm, problem, controls)


def _attempt(action: Any, *arguments: Any) -> Any:
    try:
        return action(*arguments)
    except Exception as error:
        return error
