"""A study as text: a table in Markdown, and under it what each solver was told."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from .records import Row
from .scores import Scores, asked, leeway

_LEVELS = (1e-6, 1e-9, 1e-12)
_NOT_SHOWN = "-"


def table(rows: Sequence[Row], times: Mapping[str, float]) -> str:
    """`times` has each solver's mean, in the order of the table's lines."""
    scores, levels, count = Scores(rows), _levels(rows), len({row.problem for row in rows})
    by_solver = {solver: [row for row in rows if row.solver == solver] for solver in times}
    first, is_mixed = next(iter(times.values())), len({row.tol for row in rows}) > 1
    heading = f"{count} problem{'s' * (count != 1)}", *("tol", "solved") * is_mixed
    lines = [[*heading, *(f"{level:g}" for level in levels), "by row", "wrong", "time", "ratio"]]
    for solver, own in by_solver.items():
        time, tol = times[solver], max(row.tol for row in own)
        lines.append(
            [
                solver.replace("|", r"\|"),
                *(f"{tol:g}", str(sum(map(scores.is_solved, own)))) * is_mixed,
                *(_count(scores, own, level) for level in levels),
                _count(scores, own, tol, by_row=True),
                str(sum(map(scores.is_wrong, own))),
                f"{1e3 * time:.3g} ms" if time < 1 else f"{1e3 * time:.0f} ms",
                f"{time / first:.2f}",
            ]
        )
    notes = [note for solver, own in by_solver.items() for note in _notes(solver, own)]
    return "\n".join([*_aligned(lines), "", *notes])


def _levels(rows: Sequence[Row]) -> list[float]:
    """The usual accuracies and the study's own, down to the finest that was asked for."""
    requests = set(map(asked, rows))
    levels = {*_LEVELS, *requests, *(leeway(row.tol) for row in rows)}
    return sorted((level for level in levels if level >= min(requests)), reverse=True)


def _count(scores: Scores, rows: Sequence[Row], level: float, by_row: bool = False) -> str:
    """A solver stops at the accuracy that it is asked for, so a finer one would say nothing."""
    if any(asked(row) > level or (by_row and math.isnan(row.rowwise)) for row in rows):
        return _NOT_SHOWN
    return str(scores.solved(rows, level, by_row))


def _aligned(lines: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        cells = line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])
        yield f"| {' | '.join(cells)} |"


def _notes(solver: str, rows: Sequence[Row]) -> Iterator[str]:
    """A resumed study may hold the work of several versions. A row that never ran has none."""
    ran = [row for row in rows if row.solver_version or not row.solver_settings]
    kinds = Counter((row.solver_version, row.solver_settings) for row in ran)
    for (version, settings), count in kinds.items():
        share = f" ({count} of {len(rows)} rows)" * (len(kinds) > 1)
        label = f"{solver} {version}".rstrip()
        yield f"- {label}{share}: {settings or 'version and settings not recorded'}"
