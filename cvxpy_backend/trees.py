"""Questions about CVXPY's expression trees, and copies of them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.quad_form import QuadForm

_BILINEAR = MulExpression, QuadForm, cp.kron, cp.conv, cp.convolve, cp.dotsort


def operands(node: Any) -> list[Any]:
    """An atom's arguments, and then the threshold or exponent that it keeps apart from them."""
    if isinstance(node, cp.huber):
        return [*node.args, node.M]
    return [*node.args, node.p] if isinstance(node, Power) else node.args


def parameters_in(*roots: Any) -> list[Any]:
    """Unlike CVXPY's `parameters`, this looks inside a support function."""
    found, seen, stack = {}, set(), [*roots[::-1]]
    while stack:
        if id(node := stack.pop()) not in seen:
            seen.add(id(node))
            if isinstance(node, cp.Parameter | cp.Variable | cp.gmatmul):
                found.update({parameter.id: parameter for parameter in node.parameters()})
            stack += operands(node)[::-1]
    return list(found.values())


def is_product(node: Any) -> bool:
    """Whether the atom multiplies parameters together, or divides by one."""
    if isinstance(node, DivExpression):
        return bool(node.args[1].parameters())
    return isinstance(node, _BILINEAR) and all(map(parameters_in, node.args))


def is_linear_atom(node: Any) -> bool:
    """Whether it is linear in its arguments' parameters. To CVXPY, `cumprod` is an AffAtom too."""
    return isinstance(node, AffAtom) and not isinstance(node, cp.cumprod) and not is_product(node)


def is_affine_in_parameters(node: Any) -> bool:
    if not node.args or not node.parameters():
        return True
    return is_linear_atom(node) and all(map(is_affine_in_parameters, node.args))


def frozen(node: Any, keep: Collection[int]) -> Any:
    """An expression or constraint in which each parameter is a constant, unless its id is kept."""
    if isinstance(node, cp.Parameter):
        return node if node.id in keep else cp.Constant(node.value)
    if not node.args or all(parameter.id in keep for parameter in node.parameters()):
        return node
    return node.copy([frozen(argument, keep) for argument in node.args])


def dense(value: Any) -> Any:
    return value.toarray() if sp.issparse(value) else np.array(value, float)
