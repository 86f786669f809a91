"""The solver classes of Pyomo's present interface, `pyomo.contrib.solver`."""

from __future__ import annotations

import contextlib
import datetime
import functools
import sys
import time
from collections.abc import Iterator
from importlib import metadata
from typing import Any, ClassVar

import numpy as np
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.core.staleflag import StaleFlagManager

from ..core.base.status import InputError, Status
from ..core.norms.convexity import NotConvex
from ..core.problem.modelling import soften
from ..core.problem.result import Result
from ..core.settings.log import portable
from ..core.solvers.by_name import Unsuitable
from .loader import Loader
from .log import Log
from .options import from_text
from .persistent import Persistent
from .refusals import Refusal
from .statuses import STATUSES, WITH_POINT
from .translation import Translation
from .warm import WarmSolvers

# The relative violation up to which a point at a limit is called feasible: ten times the default
# `tol`.
_FEASIBILITY_TOLERANCE = 1e-8
_OWN_KEYWORDS = {"soft", "relax_integers"}
_REBUILT_ATTRIBUTES = (
    "options",
    "_active_config",
    "_solvers",
)  # attributes that a copy gets from __init__


@functools.cache
def _version() -> tuple[int, ...]:
    return tuple(int(part) for part in metadata.version("galahad-plugin").split(".")[:3])


@contextlib.contextmanager
def _timed(timer: HierarchicalTimer, label: str) -> Iterator[None]:
    timer.start(label)
    try:
        yield
    finally:
        timer.stop(label)


def _config() -> PersistentBranchAndBoundConfig:
    config = PersistentBranchAndBoundConfig()  # an exact solution meets any gap that it may ask for
    description = "Start from the last solution, or from the values that are on the variables."
    config.declare("warmstart", ConfigValue(default=True, domain=Bool, description=description))
    return config


class Galahad(Persistent):
    """Controls go in `solver_options`, and `soft` and `relax_integers` beside or among them."""

    CONFIG = _config()
    ALGORITHM: ClassVar[str | None] = None

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._solvers = WarmSolvers()

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts cold. It has the configuration, without the streams of this process."""
        state = {
            name: value
            for name, value in super().__getstate__().items()
            if name not in _REBUILT_ATTRIBUTES
        }
        config = self.config.value()
        config["solver_options"] = portable(config["solver_options"])
        config["tee"] = sys.stdout in self.config.tee
        return state | {"config": config}

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state.pop("config"))
        super().__setstate__(state)

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return _version()

    def solve(self, model: Any = None, **keywords: Any) -> Results:
        """Without a model, it takes that of `set_instance` or of the last solve."""
        options = self._take_options(keywords)
        config = self.config(value=keywords, preserve_implicit=True)
        results = self._solve(model, options, config, config.tee)
        if config.raise_exception_on_nonoptimal_result:
            self._require_optimal(results)
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results

    def _take_options(self, keywords: dict[str, Any]) -> dict[str, Any]:
        """A ConfigDict would turn the keys of `soft` into text, so the options go around it."""
        given = keywords.pop("solver_options", None) or {}
        options = from_text({**self.config.solver_options.value(), **given}, self.ALGORITHM)
        return options | {name: keywords.pop(name) for name in keywords.keys() & _OWN_KEYWORDS}

    def _solve(self, model: Any, options: dict[str, Any], config: Any, tee: list[Any]) -> Results:
        """Solve without loading the solution, and without raising for any status."""
        started, began = datetime.datetime.now(datetime.UTC), time.perf_counter()
        timer, self._loader = config.timer or HierarchicalTimer(), None
        log = Log(tee, options.pop("log", None))
        if log.is_included:
            options["log"] = log
        with _timed(timer, "translate"):
            translation = self._instance_of(model).translate(options.pop("relax_integers", False))
        if config.time_limit is not None:
            options["time_limit"] = config.time_limit
        if config.threads is not None:
            options["threads"] = config.threads
        with _timed(timer, "solve"):
            result = self._run(translation, options, config.warmstart)
        StaleFlagManager.mark_all_as_stale()

        results = self._results(translation, result)
        self._loader = results.solution_loader
        results.solver_config, results.solver_log = config, log.text()
        timing = results.timing_info
        timing.start_timestamp, timing.timer = started, timer
        timing.wall_time = time.perf_counter() - began
        return results

    def _run(self, translation: Translation, options: dict[str, Any], is_warm: bool) -> Result[Any]:
        soft = options.pop("soft", None)
        if soft or not options.get("solve_qp", True):
            if self.ALGORITHM not in ("QPA", None):
                raise InputError("soft constraints need galahad_qpa")
            weights = translation.weights(soft) if soft else None
            is_users = np.arange(translation.problem.m) < len(translation.constraints)
            options = soften(options, weights, is_users)
        try:
            return self._solvers.solve_model(self.ALGORITHM, translation, options, is_warm)
        except Unsuitable as error:
            what = "the bounds on" if error.k < translation.problem.n else "the constraint"
            reason = str(error).replace("GALAHAD_QPA", "galahad_qpa")
            raise Refusal(
                f"{self.name} cannot take {what} {translation.owner(error.k).name}. {reason}"
            ) from None
        except NotConvex as error:
            raise translation.cones.not_convex(error) from None

    def _require_optimal(self, results: Results) -> None:
        result = results.extra_info.result
        if result.status is not Status.OPTIMAL:
            raise NoOptimalSolutionError(
                f"{self.name}: {result.message}. To inspect the results instead, pass "
                "raise_exception_on_nonoptimal_result=False"
            )

    def _results(self, translation: Translation, result: Result[Any]) -> Results:
        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.termination_condition = STATUSES[result.status]
        results.extra_info.result = result
        results.extra_info.iteration_count = result.inform.iter
        has_point = results.termination_condition in WITH_POINT
        results.solution_loader = Loader(translation, result if has_point else None)
        if not has_point:
            results.solution_status = SolutionStatus.noSolution
        elif result.status is Status.OPTIMAL:
            results.solution_status = SolutionStatus.optimal
        elif result.residuals.primal <= _FEASIBILITY_TOLERANCE:
            results.solution_status = SolutionStatus.feasible
        else:
            results.solution_status = SolutionStatus.infeasible
        if has_point and translation.objective is not None:
            results.incumbent_objective = getattr(result.inform, "obj_regularized", result.obj)
            if result.status is Status.OPTIMAL and getattr(result.inform, "is_global", True):
                results.objective_bound = results.incumbent_objective
        return results
