"""Why a problem is infeasible: an irreducible infeasible subsystem (IIS), called a Conflict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base.status import Status
from ..problem import Problem
from ..problem.result import Result
from ..solvers.qpa import QPA

_MAX_TERMS_SHOWN = 6  # of a row in a description, so that it fits on a line


@dataclass(frozen=True)
class Member:
    """One side of a row, or of a variable's bounds.

    For a CVXPY or Pyomo model, `source` is the user's constraint or variable, and `index` is the
    element's index within it.
    """

    kind: Literal["row", "bound"]
    index: Any
    side: Literal["lower", "upper"]
    bound: float
    name: str
    description: str
    source: Any = None

    def __str__(self) -> str:
        return self.description


@dataclass(frozen=True)
class Conflict:
    """An irreducible infeasible subsystem (IIS), as `explain` returns it.

    Its constraints cannot all hold, but they can once any one is dropped. Print it for a report.

    Attributes
    ----------
    members : tuple of Member
        Each has a `kind` ("row" or "bound"), `index`, `side`, `bound`, `name` and `description`.
        For a model, its `source` is the user's constraint or variable.

    Examples
    --------
    >>> conflict = gp.explain(gp.Problem(A=[[1]], c_l=2, x_u=1))
    >>> sorted((member.kind, member.side) for member in conflict)
    [('bound', 'upper'), ('row', 'lower')]
    """

    members: tuple[Member, ...]

    @property
    def rows(self) -> list[Any]:
        """The indices of the members that are rows."""
        return [member.index for member in self.members if member.kind == "row"]

    @property
    def bounds(self) -> list[Any]:
        """The indices of the variables whose bounds are members."""
        return [member.index for member in self.members if member.kind == "bound"]

    def __iter__(self) -> Iterator[Member]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __str__(self) -> str:
        count = len(self.members)
        lead = f"These {count} constraints cannot all hold" if count > 1 else "This cannot hold"
        return "\n  ".join([f"{lead}:", *map(str, self.members)])


def find_conflict(
    problem: Problem, definitions: NDArray[np.bool_] | None = None, **controls: Any
) -> Conflict | None:
    """Take the support of a Farkas certificate, and reduce it by a deletion filter.

    `definitions` marks rows that only define auxiliary variables. They always apply, and are
    never members.
    """
    first = _require_verdict(QPA(**controls).solve(problem.replace(H=None, g=np.zeros(problem.n))))
    if first.certificate is None:
        return None
    multiplier = np.r_[first.certificate.z, first.certificate.y]
    given = problem.n + np.flatnonzero(False if definitions is None else definitions)
    candidates = np.setdiff1d(np.flatnonzero(multiplier), given)
    is_lower = multiplier[candidates] > 0
    chosen = np.r_[candidates, given]
    lower, upper = np.r_[problem.x_l, problem.c_l][chosen], np.r_[problem.x_u, problem.c_u][chosen]
    bound = np.where(is_lower, lower[: candidates.size], upper[: candidates.size])
    lower[: candidates.size][~is_lower], upper[: candidates.size][is_lower] = -np.inf, np.inf
    normals = sp.vstack([sp.eye_array(problem.n), problem.A], format="csr")[chosen]
    rows = Problem(A=normals[:, np.union1d(normals.indices, [0])], c_l=lower, c_u=upper)
    kept = np.flatnonzero(
        _deletion_filter(rows, candidates.size, QPA(**controls))[: candidates.size]
    )
    members = [_member(problem, candidates[i], normals[[i]], is_lower[i], bound[i]) for i in kept]
    return Conflict(tuple(sorted(members, key=lambda member: member.kind == "bound")))


def _deletion_filter(rows: Problem, candidates: int, solver: QPA) -> NDArray[np.bool_]:
    """Chinneck and Dravnieks' (1991) filter on the leading rows. Each trial is warm-started."""
    kept = np.ones(rows.m, bool)
    for i in range(candidates):
        if kept[i]:
            kept[i] = False
            c_l, c_u = np.where(kept, rows.c_l, -np.inf), np.where(kept, rows.c_u, np.inf)
            proof = _require_verdict(solver.solve(rows.replace(c_l=c_l, c_u=c_u))).certificate
            if proof is None:
                kept[i] = True
            else:
                kept[:candidates] &= np.asarray(proof.y)[:candidates] != 0
    return kept


def _require_verdict(result: Result[Any]) -> Result[Any]:
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise RuntimeError(f"could not decide whether the constraints can hold: {result.message}")
    return result


def _member(problem: Problem, k: int, normal: sp.csr_array, is_lower: bool, bound: float) -> Member:
    def variable(j: int) -> str:
        return problem.x_names[j] if problem.x_names else f"x[{j}]"

    side: Literal["lower", "upper"] = "lower" if is_lower else "upper"
    relation = f"{'>=' if is_lower else '<='} {bound:.10g}"
    if k < problem.n:
        name = variable(k)
        return Member("bound", int(k), side, float(bound), name, f"bound: {name} {relation}")
    i = int(k - problem.n)
    name = problem.c_names[i] if problem.c_names else f"row {i}"
    terms = _terms(normal.data, [variable(j) for j in normal.indices[:_MAX_TERMS_SHOWN]])
    return Member("row", i, side, float(bound), name, f"{name}: {terms} {relation}")


def _terms(coefficients: NDArray[np.float64], names: Sequence[str]) -> str:
    text = "".join(
        f" {'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a):.6g} '}{name}"
        for a, name in zip(coefficients, names, strict=False)
    )
    if coefficients.size > len(names):
        text += f" + ... ({coefficients.size} terms)"
    return text.removeprefix(" +").strip() or "0"
