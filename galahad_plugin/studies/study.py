"""The result of a comparison: its table, its exports and its plots."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from ..core.base.status import InputError
from ..core.base.text import PathLike
from ..files.outputs import check_outputs, is_same_file
from .figures import MARKERS, finish, image_path, new_figure, new_panels, optional
from .records import Row
from .scores import Scores
from .sheet import Sheet
from .table import table


class Study:
    """The results of `compare`. Printing a study gives its table.

    Parameters
    ----------
    rows : iterable of Row
        One for each solver on each problem, with the columns of the CSV file as fields. They are
        kept in the attribute `rows`.

    Examples
    --------
    >>> study = gp.compare(gp.Problem([[2]], [-4]), "GALAHAD_QPA", progress=False)
    >>> study.to_csv("study.csv")
    >>> gp.Study.from_csv("study.csv").solved("GALAHAD_QPA", 1e-9)
    1
    """

    #: The files that it was made from, and the one that holds its rows. Exports spare them.
    _inputs: tuple[Path, ...] = ()
    _file: Path | None = None

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)

    @classmethod
    def from_csv(cls, path: PathLike) -> Study:
        """Read a study from its CSV file, which a spreadsheet may have saved.

        Parameters
        ----------
        path : path
            A file from `to_csv`, or from the `output` of `compare`.

        Returns
        -------
        Study
        """
        return cls(Sheet.read(path).rows)._made_from([], path)

    def _made_from(self, inputs: Iterable[PathLike], file: PathLike | None) -> Study:
        self._inputs = tuple(Path(path).absolute() for path in inputs)
        self._file = None if file is None else Path(file).absolute()
        return self

    @property
    def solvers(self) -> list[str]:
        """The solvers' labels, in the order of the table."""
        return list(dict.fromkeys(row.solver for row in self.rows))

    def solved(self, solver: str, error: float) -> int:
        """Count the problems that a solver solved in time, whatever status it reported.

        Parameters
        ----------
        solver : str
            Its label or name.
        error : float
            The largest relative KKT residual that counts. A verdict of infeasible or unbounded
            always counts if a verified certificate backs it.

        Returns
        -------
        int
        """
        return Scores(self.rows).solved(self._of(solver), error)

    def mean_time(self, solver: str, shift: float = 0.01) -> float:
        """A solver's shifted geometric mean time, in which a failure counts as the time limit.

        Parameters
        ----------
        solver : str
            Its label or name.
        shift : float, default 0.01
            In seconds. It keeps the smallest problems from dominating the mean.

        Returns
        -------
        float
            In seconds.
        """
        return Scores(self.rows).mean_time(self._of(solver), shift)

    def to_csv(self, path: PathLike) -> None:
        """Write the rows to a CSV file.

        Parameters
        ----------
        path : path
            If this is the study's own file, any columns and notes that were added to it stay.
        """
        check_outputs({"to_csv": path}, self._inputs)
        is_own = self._file is not None and self._file.is_file() and is_same_file(path, self._file)
        (Sheet.read(path) if is_own else Sheet(path)).replace_rows(self.rows)

    def to_frame(self) -> Any:
        """The rows as a table.

        Returns
        -------
        pandas.DataFrame
        """
        return optional("pandas").DataFrame(self.rows, columns=Row._fields)

    def plot_profile(self, path: PathLike | None = None) -> Any:
        """Plot Dolan and Moré's performance profile.

        Parameters
        ----------
        path : path, optional
            Where to save the picture.

        Returns
        -------
        matplotlib.figure.Figure
        """
        self._check_image("plot_profile", path)
        figure, axes = new_figure(
            "Time as a multiple of the fastest solver's", "Share of problems solved"
        )
        is_solved = Scores(self.rows).is_solved
        best: dict[str, float] = {}
        for row in filter(is_solved, self.rows):
            best[row.problem] = min(best.get(row.problem, math.inf), row.time)
        ratios = {
            solver: sorted(
                row.time / best[row.problem] for row in self._of(solver) if is_solved(row)
            )
            for solver in self.solvers
        }
        widest = 1.5 * max([2.0, *(ratio for own in ratios.values() for ratio in own)])
        for solver, own in ratios.items():
            shares = np.arange(len(own) + 1) / len(self._of(solver))
            axes.step([1, *own, widest], [*shares, shares[-1]], where="post")
        axes.set(xscale="log", xlim=(1, widest), ylim=(0, 1.02))
        return finish(figure, axes.lines, self.solvers, path)

    def plot_accuracy(self, path: PathLike | None = None) -> Any:
        """Plot each run's error against its time. A run with no answer is drawn at error one.

        Parameters
        ----------
        path : path, optional
            Where to save the picture.

        Returns
        -------
        matplotlib.figure.Figure
        """
        self._check_image("plot_accuracy", path)
        figure, axes = new_figure("Time (s)", "Relative error")
        scores = Scores(self.rows)
        for solver, marker in zip(self.solvers, cycle(MARKERS), strict=False):
            rows = self._of(solver)
            times = [row.time if row.time > 0 else row.time_limit for row in rows]
            errors = [max(error, 1e-17) if error < 1 else 1.0 for error in map(scores.error, rows)]
            axes.scatter(times, errors, s=16, marker=marker, alpha=0.6, linewidths=0)
        axes.set(xscale="log", yscale="log")
        return finish(figure, axes.collections, self.solvers, path)

    def plot_times(self, path: PathLike | None = None) -> Any:
        """Plot time against size, with a panel for each class of problem.

        Problems named like "lasso_10" and "lasso_20" form a class. A cross at the time limit marks
        a run that failed.

        Parameters
        ----------
        path : path, optional
            Where to save the picture.

        Returns
        -------
        matplotlib.figure.Figure
        """
        self._check_image("plot_times", path)
        classes, is_solved = _by_class(self.rows), Scores(self.rows).is_solved
        figure, panels = new_panels(list(classes), "Variables + constraints", "Time (s)")
        for axes, rows in zip(panels, classes.values(), strict=True):
            for solver, marker in zip(self.solvers, cycle(MARKERS), strict=False):
                own = [row for row in rows if row.solver == solver]
                points = sorted((row.n + row.m, row.time) for row in own if is_solved(row))
                (line,) = axes.plot(*np.reshape(points, (-1, 2)).T, marker=marker, markersize=4)
                failed = [(row.n + row.m, row.time_limit) for row in own if not is_solved(row)]
                axes.scatter(*np.reshape(failed, (-1, 2)).T, marker="x", color=line.get_color())
        return finish(figure, panels[0].lines, self.solvers, path)

    def __str__(self) -> str:
        if not self.rows:
            return "An empty study"
        times = {solver: self.mean_time(solver) for solver in self.solvers}
        return table(self.rows, times)

    __repr__ = __str__

    def _check_image(self, caller: str, path: Any) -> None:
        if isinstance(path, str | os.PathLike):  # Matplotlib takes an open file too
            check_outputs({caller: image_path(path)}, filter(None, (*self._inputs, self._file)))

    def _of(self, solver: str) -> list[Row]:
        rows = [row for row in self.rows if row.solver == solver]
        rows = rows or [row for row in self.rows if row.solver.upper() == solver.upper()]
        if not rows:
            raise KeyError(f"{solver} is not in this study, which has {', '.join(self.solvers)}")
        return rows


def _by_class(rows: list[Row]) -> dict[str, list[Row]]:
    """A class is two or more problems whose names differ only in a final number."""
    stems = {row.problem: re.sub(r"[_ -]\d+$", "", row.problem) for row in rows}
    members = Counter(stems.values())
    rest = "other problems" if max(members.values(), default=0) > 1 else "all problems"
    classes: dict[str, list[Row]] = {}
    for row in rows:
        stem = stems[row.problem]
        if row.n:  # an unreadable file has no size
            classes.setdefault(stem if members[stem] > 1 else rest, []).append(row)
    if not classes:
        raise InputError("this study has no problem to plot")
    return classes
