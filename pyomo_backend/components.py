"""What a model is made of, whether it comes from `pyomo.environ` or from `pyomo.kernel`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.core.base import Block, Constraint, Objective, Suffix, TraversalStrategy, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.sos import ISOS
from pyomo.core.kernel.suffix import import_suffix_generator, suffix
from pyomo.core.kernel.variable import IVariable

from ..core.base.status import InputError
from .refusals import Refusal, cone, unexpanded

_KERNEL_TYPES = {Block: IBlock, Constraint: IConstraint, Objective: IObjective, Var: IVariable}
_UNDERSTOOD = (Block, Constraint, Objective, Suffix)


class Parts(NamedTuple):
    """The constraints and objectives that count."""

    constraints: list[Any]
    objectives: list[Any]

    def objective(self) -> Any:
        if len(self.objectives) > 1:
            names = ", ".join(objective.name for objective in self.objectives[:5])
            raise Refusal(
                f"the model has {len(self.objectives)} active objectives ({names}): keep just one"
            )
        return self.objectives[0] if self.objectives else None


def is_kernel(component: Any) -> bool:
    return isinstance(component, ICategorizedObject)


def is_a(component: Any, ctype: type) -> bool:
    """Whether it is a Block, a Constraint, an Objective or a Var, indexed or not."""
    return getattr(component, "ctype", None) in (ctype, _KERNEL_TYPES[ctype])


def members(component: Any) -> list[Any]:
    """The members of an indexed component or a container, or else the component itself."""
    if is_kernel(component):
        is_container = hasattr(component, "children") and not isinstance(component, IBlock)
        return list(component.components(active=None)) if is_container else [component]
    return list(component.values()) if component.is_indexed() else [component]


def each(components: Iterable[Any], ctype: type) -> list[Any]:
    """What a user passed, checked, and with indexed components opened up."""
    found = []
    for component in components:
        if not is_a(component, ctype):
            raise InputError(f"expected a {ctype.__name__}, not {type(component).__name__}")
        found += members(component)
    return found


def require_model(model: Any) -> None:
    if not isinstance(model, BlockData | IBlock):
        raise Refusal(f"expected a Pyomo model or one of its blocks, not {type(model).__name__}")
    if not is_kernel(model) and not model.is_constructed():
        raise Refusal("the model is abstract: solve the result of its create_instance()")


def active_parts(model: Any) -> Parts:
    """Refuses the components that would change the problem if they were left out."""
    require_model(model)
    if is_kernel(model):
        for component in model.components(ISOS):
            raise unexpanded(component, "special ordered set")
    else:
        for kind in model.collect_ctypes():
            if issubclass(kind, ActiveComponent) and not _is_understood(kind):
                for component in model.component_data_objects(kind, active=True):
                    raise unexpanded(component, kind.__name__)
    return Parts(active(model, Constraint), active(model, Objective))


def active(block: Any, ctype: type) -> list[Any]:
    """The constraints or the objectives of a block, and of the blocks in it."""
    if is_kernel(block):
        return list(block.components(_KERNEL_TYPES[ctype]))
    return list(block.component_data_objects(ctype, active=True))


def bounded_expression(constraint: Any) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound."""
    if hasattr(constraint, "template_expr"):  # made under TEMPLATIZE_CONSTRAINTS
        _ = constraint.expr  # asking runs the rule, and makes it an ordinary constraint
    if hasattr(constraint, "check_convexity_conditions"):  # as only pyomo.kernel's cones have
        raise cone(constraint)
    lower, body, upper = constraint.to_bounded_expression()
    return lower, body, upper


def constraint_named(model: Any, name: str) -> Any:
    if not is_kernel(model):
        return model.find_component(name)
    for found in model.components(IConstraint, active=None):
        while is_a(found, Constraint):  # and then its containers
            if found.name == name:
                return found
            found = found.parent
    return None


def is_active_in(component: Any, model: Any) -> bool:
    """Whether `active_parts` would find it."""
    while component is not None and component.active:
        if component is model:
            return True
        component = component.parent if is_kernel(component) else component.parent_block()
    return False


def import_suffixes(model: Any) -> Iterator[tuple[str, Any]]:
    """The import suffixes with their local names, the model's own ahead of its blocks'."""
    if is_kernel(model):
        return ((found.storage_key, found) for found in import_suffix_generator(model))
    order = TraversalStrategy.BreadthFirstSearch
    every = model.component_objects(Suffix, active=True, descent_order=order)
    return ((found.local_name, found) for found in every if found.import_enabled())


def suffix_named(model: Any, name: str) -> Any:
    """The model's own suffix, which is made if there is none."""
    if getattr(model, name, None) is None:
        kind = suffix if is_kernel(model) else Suffix
        setattr(model, name, kind(direction=kind.IMPORT))
    found = getattr(model, name)
    if not isinstance(found, Suffix | suffix):
        raise InputError(f"cannot load into {name}, which in this model is not a suffix")
    return found


def _is_understood(kind: type) -> bool:
    return kind in _UNDERSTOOD or kind.__name__ == "Port"
