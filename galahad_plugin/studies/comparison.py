"""Sets solvers side by side on the same problems."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..core.base.status import InputError
from ..core.base.text import PathLike
from ..core.settings.controls import Controls
from ..files.outputs import check_outputs
from .sources import files_among, load, named_sources
from .study import Study


def compare(
    problems: Any,
    solvers: Mapping[str, str] | Iterable[str] | str = ("GALAHAD_QPA", "OSQP"),
    *,
    tol: float = 1e-9,
    time_limit: float = 10.0,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    warm_start: bool = False,
    output: PathLike | None = None,
    executor: Any = None,
    progress: bool = True,
    relax_integers: bool = False,
) -> Study:
    """Run each solver on each problem, and judge the answers by their residuals or certificates.

    Parameters
    ----------
    problems : Problem, model, path, iterable or mapping
        Problems, CVXPY problems, Pyomo models, files or folders, or a mapping from names to
        problems, such as `suite` returns.
    solvers : str, iterable of str or mapping, default ("GALAHAD_QPA", "OSQP")
        Our solver names, "OSQP", "PIQP", "CLARABEL", "HIGHS" or "DAQP". "OSQP@1e-5" asks that
        solver for its own accuracy, and judges it by that. A mapping gives each a label.
    tol : float, default 1e-9
        The accuracy asked of each solver that has none of its own.
    time_limit : float, default 10
        Seconds for one run. A run that fails counts as taking this long.
    options : mapping, optional
        Each solver's own settings, under its label or name.
    warm_start : bool, default False
        Take the problems as a sequence, and warm-start each from the last.
    output : path, optional
        A CSV file to which rows are added as they come. Rows already in it are not run again.
    executor : concurrent.futures.Executor, optional
        Runs share its workers. By default they run one at a time, as fair timing needs.
    progress : bool, default True
        Show a progress bar on standard error.
    relax_integers : bool, default False
        Take the continuous relaxation of a model or file with integer variables.

    Returns
    -------
    Study
        A row for each run. Print it for the table.

    Examples
    --------
    >>> problems = gp.suite("osqp", classes="control", sizes=[4, 8])
    >>> study = gp.compare(problems, ["GALAHAD_QPA", "OSQP@1e-5"], progress=False)
    >>> study.solved("GALAHAD_QPA", 1e-9), study.solved("OSQP@1e-5", 1e-4)
    (2, 2)
    """
    from .labels import labelled  # these load the rivals' adapters, which only a study needs
    from .progress import Progress
    from .runs import Run
    from .trials import Trial

    Controls.from_keywords({"tol": tol, "time_limit": time_limit})
    if time_limit is None or not 0 < time_limit < math.inf:
        raise InputError(f"a study needs a finite positive time_limit, not {time_limit!r}")
    chosen = labelled(solvers, options or {})
    plans = [Trial(e.solver, [], e.tol or tol, time_limit, e.options, e.label) for e in chosen]
    sources = named_sources(problems, relax_integers)
    inputs = files_among([*sources.values(), *(plan.options.get("specfile") for plan in plans)])
    check_outputs({"output": output}, inputs)
    run = Run(plans, warm_start, output, Progress(len(sources) * len(plans)) if progress else None)
    entries = (load(name, source, relax_integers) for name, source in sources.items())
    groups = [list(entries)] if warm_start else ([entry] for entry in entries)
    run.carry_out(groups, executor)
    study = Study(run.rows[name, plan.label] for name in sources for plan in plans)
    return study._made_from(inputs, output)
