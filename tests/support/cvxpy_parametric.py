"""Random CVXPY models with parameters wherever they may stand, for model_differences.py.

A few parameters serve the whole model, so most have several roles. Their values are round and often
zero, which puts functions of them at kinks.
"""

import cvxpy as cp
import numpy as np
from cvxpy.atoms.suppfunc import SuppFuncAtom
from cvxpy.transforms import indicator
from cvxpy_atoms import along_an_axis, flat, square, wide
from cvxpy_generator import Draw, RandomModel

from galahad_plugin.cvxpy_backend.trees import parameters_in

#: Of a vector of six entries that holds parameters and no variable.
FUNCTIONS = {
    "abs": lambda d, v: cp.abs(v),
    "pos": lambda d, v: d.pick([cp.pos, cp.neg])(v),
    "broadcast maximum": lambda d, v: cp.maximum(d.numbers((2, 3)), v[:3]),
    "broadcast minimum": lambda d, v: cp.minimum(wide(v)[:, :1], v[3:], d.source()[0]),
    "max": along_an_axis(cp.max),
    "min": along_an_axis(cp.min),
    "norm1": along_an_axis(cp.norm1),
    "norm_inf": along_an_axis(cp.norm_inf),
    "norm2": lambda d, v: cp.norm(wide(v), 2, axis=d.pick([0, 1])),
    "sum_largest": lambda d, v: cp.sum_largest(v, 2),
    "cummax": lambda d, v: cp.cummax(v),
    "floor": lambda d, v: d.pick([cp.floor, cp.ceil])(v + d.pick([0, 0.2137, 0.2137])),
    "exp": lambda d, v: d.pick([cp.exp, cp.logistic])(v / 4),
    "log": lambda d, v: d.pick([cp.log, cp.sqrt, cp.entr, cp.inv_pos])(1 + cp.abs(v)),
    "log_sum_exp": along_an_axis(cp.log_sum_exp),
    "power": lambda d, v: cp.power(v / 2, d.pick([2, 3])),
    "exponent": lambda d, v: cp.power(1 + cp.abs(v) / 4, d.weight()),
    "huber": lambda d, v: cp.huber(v, d.weight()),
    "broadcast rel_entr": lambda d, v: cp.rel_entr(1 + cp.square(wide(v)), 1 + cp.abs(v[:3])),
    "quad_over_lin": lambda d, v: cp.quad_over_lin(v, 4 + d.weight()),
    "lambda_max": lambda d, v: cp.lambda_max(square(v) + square(v).T),
    "product": lambda d, v: cp.multiply(wide(v), d.source()[:3]),
    "quotient": lambda d, v: wide(v) / (1 + cp.square(d.source()[:3])),
    "matmul": lambda d, v: wide(v) @ d.source()[:3],
    "kron": lambda d, v: cp.kron(square(v), wide(d.source())[:1]),
    "convolve": lambda d, v: cp.convolve(v[:2], d.source()[:3]),
    "cumprod": lambda d, v: cp.cumprod(v[:3]),
    "cumsum": lambda d, v: cp.cumsum(v),
    "prod": lambda d, v: cp.prod(v[:3]),
}

#: Terms of the objective, of a vector of six variables.
TERMS = {
    "huber": lambda d, v: cp.sum(cp.huber(v - 3 * (M := d.weight()), M)),
    "weighted huber": lambda d, v: d.weight() * cp.sum(cp.huber(cp.pos(v), d.data((), True) + 0.5)),
    "divisor": lambda d, v: cp.quad_over_lin(v - d.data(6), d.weight()),
    "weight and target": lambda d, v: (w := d.weight()) * cp.sum_squares(v - w),
    "matrix": lambda d, v: cp.quad_form(v[:2], d.definite()),
    "broadcast": lambda d, v: cp.sum(cp.maximum(wide(v), d.data(3))),
    "kron": lambda d, v: cp.sum_squares(cp.kron(d.data((1, 2)), square(v) - d.data((2, 2)))),
    "dotsort": lambda d, v: cp.dotsort(v + d.data(6), d.data(2)),
    "suppfunc": lambda d, v: cp.suppfunc(y := cp.Variable(6), [cp.abs(y) <= 1])(v - d.data(6)),
}


class ParametricDraw(Draw):
    def __init__(self, seed):
        super().__init__(seed)
        self._share_of_parameters = self.pick([0.2, 0.5])
        self.functions = set()

    def parameter(self, value, **attributes):
        self.parameters.append(cp.Parameter(np.shape(value), value=value, **attributes))
        return self.parameters[-1]

    def weight(self):
        """A positive number."""
        known = [p for p in self.parameters if p.attributes["pos"]]
        return self.pick(known) if known else self.parameter(self.pick([0.5, 1.0, 2.0]), pos=True)

    def definite(self):
        """Rounded, since no difference can resolve the kink of an `abs` that is 1e-17 away."""
        return self.parameter(self.semidefinite(2).round(9) + np.eye(2), PSD=True)

    def source(self):
        """Six entries of a parameter, which is mostly one that has a role already."""
        finite = [p for p in self.parameters if np.isfinite(p.value).all()]
        if finite and self.chance(0.7):
            parameter = self.pick(finite)
        elif self.chance(0.15):
            parameter = self.parameter((half := self.numbers((2, 2))) + half.T, symmetric=True)
        else:
            parameter = self.parameter(self.numbers(self.pick([(), (3,), (6,), (2, 3)])))
        if self.chance(0.02):
            parameter = cp.CallbackParam(lambda p=parameter: 2 * p.value, parameter.shape)
        return self._spread(parameter, (6,))

    def given(self, value, nonneg=False):
        """A constant, a parameter, or a function of parameters, with this value."""
        if not self.chance(self._share_of_parameters):
            return cp.Constant(value)
        if self.chance(0.3):
            return self.parameter(value, nonneg=nonneg)
        moving = self.source()
        for _ in range(self.pick([0, 1, 1, 2])):
            self.functions.add(name := self.pick(list(FUNCTIONS)))
            moving = self._spread(FUNCTIONS[name](self, self._spread(moving, (6,))), None)
        shape = np.shape(value)
        moving = self._spread(moving, self.pick([shape, shape, shape[-1:], ()]))
        if nonneg:
            return cp.multiply(value / (1 + abs(moving.value)), 1 + cp.abs(moving))
        return value + (moving - moving.value)

    def _spread(self, expression, shape):
        """Its entries, repeated or cut to fill the shape."""
        entries = flat(expression)
        if shape is None or entries.shape == shape:
            return entries
        chosen = np.resize(self.rng.permutation(entries.size), int(np.prod(shape)))
        return cp.reshape(entries[chosen], shape, order="F") if shape else entries[int(chosen[0])]


class Case(RandomModel):
    """Smaller than a RandomModel, since judging it takes a dozen compilations."""

    def __init__(self, seed):
        self.draw = d = ParametricDraw(seed)
        self.atoms = set()
        while self.atoms & {"complex", "imag", "hermitian"} or not hasattr(self, "_entries"):
            self.atoms.clear()
            self._entries = self._variable()
        constraints = [self._constraint() for _ in range(d.pick([0, 1, 1, 2]))]
        cost = self._term() if d.chance(0.6) else self._apply(TERMS, self._affine(0))[0]
        self.has_unique_x = d.chance(0.75)
        if self.has_unique_x:
            cost += cp.sum_squares(self._entries - d.data(self._entries.size))
        else:
            constraints.append(cp.abs(self._entries) <= 30)
        objective = cp.Minimize(cost) if d.chance(0.5) else cp.Maximize(-cost)
        self.model = cp.Problem(objective, constraints)
        self._forget_values(keep=False)
        used = {p.id for p in parameters_in(objective, *constraints)}
        self.parameters = [parameter for parameter in d.parameters if parameter.id in used]

    def _bound(self, point, side, has_zeros):
        d = self.draw
        if has_zeros or d.chance(0.3):
            return super()._bound(point, side, has_zeros)
        array = point + side * abs(d.numbers(point.shape))
        given = d.given(d.pick([array, side * np.max(side * array)]))
        return given if given.parameters() else array

    def _affine(self, depth):
        return super()._affine(min(depth, 1))

    def _convex(self, depth):
        return super()._convex(0)

    def rate(self, parameter):
        rate = self.draw.rng.uniform(-1, 1, parameter.shape)
        if parameter.attributes["symmetric"] or parameter.attributes["PSD"]:
            return rate + rate.T
        return rate * (parameter.value > 0) if parameter.is_nonneg() else rate

    def components(self):
        return self.model.variables(), self.model.constraints, self.model.objective

    def solve(self, changes, t):
        before = [parameter.value for parameter, _ in changes]
        for parameter, rate in changes:
            parameter.save_value(parameter.value + t * rate)
        try:
            copies = {}
            objective, *constraints = (
                _evaluated(part, copies) for part in (self.model.objective, *self.model.constraints)
            )
            fresh = cp.Problem(objective, constraints)
            fresh.solve(solver="GALAHAD_QPA", ignore_dpp=True)
            values = [copies[id(variable)].value for variable in self.model.variables()]
            values += [constraint.dual_value for constraint in constraints]
            values.append(fresh.solution.opt_val)
            return fresh.status, [v.toarray() if hasattr(v, "toarray") else v for v in values]
        except cp.DCPError:
            return "no QP", []
        except ValueError as error:
            if not str(error).startswith("Invalid bounds"):
                raise
            return "infeasible", []  # CVXPY refuses a variable whose bounds cross
        finally:
            for (parameter, _), value in zip(changes, before, strict=True):
                parameter.save_value(value)


def _evaluated(node, copies):
    """A copy with numbers for all that has no variable, even where CVXPY would not evaluate it."""
    if id(node) in copies:
        return copies[id(node)]
    if isinstance(node, cp.Variable):
        attributes = {name: value for name, value in node.attributes.items() if value}
        if node.bounds is not None:
            attributes["bounds"] = [
                np.broadcast_to(bound.value, node.shape) if hasattr(bound, "value") else bound
                for bound in node.attributes["bounds"]
            ]
        copy = cp.Variable(node.shape, **attributes)
    elif isinstance(node, cp.Expression) and not node.variables():
        copy = cp.Constant(np.reshape(node.value, node.shape)) if node.parameters() else node
    else:
        arguments = [_evaluated(argument, copies) for argument in node.args]
        if isinstance(node, cp.huber):
            copy = cp.huber(*arguments, node.M.value)
        elif isinstance(node, indicator):
            copy = indicator(arguments)
        elif isinstance(node, SuppFuncAtom):
            copy = SuppFuncAtom(*arguments, node._parent)
        else:
            copy = node.copy(arguments)
    return copies.setdefault(id(node), copy)
