"""Why some of the manuals' controls have no effect here, whatever their value."""

import math
import sys
from collections.abc import Collection, Mapping
from typing import Any

_U = sys.float_info.epsilon

#: Each reason, with its controls and their defaults in GALAHAD, which differ between algorithms.
_REASONS: dict[str, dict[str, tuple[Any, ...]]] = {
    "log says where the log goes, and errors are exceptions": {"error": (6,), "out": (6,)},
    "there is no Fortran workspace or syntax here": {
        "space_critical": (False,),
        "deallocate_error_fatal": (False,),
        "array_syntax_worse_than_do_loop": (False,),
        "indmin": (1000,),
        "valmin": (1000,),
    },
    "a problem is never reordered in place": {
        "restore_problem": (2,),
        "treat_zero_bounds_as_general": (False,),
    },
    "our own factorizations are used, with their own thresholds": {
        "symmetric_linear_solver": ("sils",),
        "definite_linear_solver": ("sils",),
        "unsymmetric_linear_solver": ("gls",),
        "pivot_tol": (_U**0.75, 0.1 * _U**0.5),
        "pivot_tol_for_dependencies": (0.5,),
    },
    "unboundedness and infeasibility are proved, not guessed from thresholds": {
        "obj_unbounded": (-(_U**-2),),
        "infeas_max": (200,),
        "reduce_infeas": (0.99,),
    },
    "a solver object sees for itself what has changed": {
        "new_h": (2,),
        "new_m": (2,),
        "new_a": (2,),
    },
}
_ROUNDING = 0.05  # relative, of a default that is written with two digits


def ignored_among(keywords: Mapping[str, Any], without_effect: Collection[str]) -> dict[str, str]:
    """The reason for each of those controls that is not at its default. They have been checked."""
    return {
        f"{name}={keywords[name]!r}": reason
        for reason, controls in _REASONS.items()
        for name, defaults in controls.items()
        if name in keywords and name in without_effect
        if not any(_is_default(keywords[name], default) for default in defaults)
    }


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(default, str):
        return bool(value.lower() == default)
    is_power_of_u = isinstance(default, float) and not 1e-3 < abs(default) < 1e3
    return math.isclose(value, default, rel_tol=_ROUNDING * is_power_of_u)
