"""The modules and classes that a sensitivity pickled by version 0.2.0 names."""

from typing import Any

import cvxpy as cp

from ..core.analysis.renamed import keep_old_module
from .compilation import Compilation, Compiled
from .dpp_copy import DerivedParameter, DPPCopy


class _OldDPPCopy(DPPCopy):
    """Fills in what that version did not record."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        derived = state["derived_parameters"] = state.pop("slots")
        state["auxiliary_constraints"] = state.pop("bounds")
        failed = [parameter.sources for parameter in derived if parameter.jacobian is None]
        refused = [int(p) for sources in (*state.pop("unseen"), *failed) for p in sources]
        state["refusals"], state["kinks"] = dict.fromkeys(refused, "none could be found"), []
        state["products"] = [(*pair, cp.Constant(0.0)) for pair in state["products"]]
        vars(self).update(state)
        self.__class__ = DPPCopy  # type: ignore[assignment]


def keep_old_names() -> None:
    keep_old_module(f"{__package__}.twin", Twin=_OldDPPCopy, Slot=DerivedParameter)
    keep_old_module(f"{__package__}.slopes", Compilation=Compilation, Compiled=Compiled)
