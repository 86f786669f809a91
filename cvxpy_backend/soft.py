"""The options that soften a CVXPY problem's constraints, as weights on its rows."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..core.base.status import InputError
from ..core.problem.modelling import soft_weights, soften
from .descriptions import described
from .translation import Translation


def with_soft_rows(
    options: Mapping[str, Any], soft: Any, translation: Translation, users: Collection[int] | None
) -> dict[str, Any]:
    """QPA's options. `users` has the ids of the user's own constraints, if they are known."""
    if "rho_b" in options:
        raise InputError("CVXPY clips to a variable's bounds: to soften them, state constraints")
    if not isinstance(soft, Mapping):
        raise InputError("soft must be a mapping from constraints to weights")
    copies, is_users = defaultdict(list), np.zeros(translation.problem.m, bool)
    for constraint, block in translation.row_blocks():
        copies[constraint.id].append(block)
        is_users[block] = users is None or constraint.id in users
    chosen = np.full(translation.problem.m, np.nan)
    for constraint, weight in soft.items():
        if getattr(constraint, "id", None) not in copies:
            raise InputError(
                f"soft names {described(constraint)}, which is not a constraint of this problem"
            )
        if np.ndim(weight) > 1 and np.shape(weight) == constraint.shape:
            weight = np.ravel(weight, order="F")
        weights = soft_weights(weight, constraint.size, str(constraint))
        for block in copies[constraint.id]:  # however often it is listed, it is paid for once
            chosen[block] = weights / len(copies[constraint.id])
    return soften(options, chosen, is_users)
