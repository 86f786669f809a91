"""Random Pyomo models with parameters wherever they may stand, for model_differences.py.

The parameters are multiples of a quarter, which puts many functions of them at kinks and jumps.
"""

import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters, replace_expressions
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression, NPV_MaxExpression
from pyomo_generator import RandomModel

import galahad_plugin as gp

SMOOTH = pyo.sin, pyo.cos, pyo.atan, pyo.tanh, pyo.asinh, pyo.sinh, pyo.cosh, pyo.exp
INSIDE_ONE = pyo.asin, pyo.acos, pyo.atanh, pyo.tan
ABOVE_ONE = pyo.log, pyo.log10, pyo.sqrt, pyo.acosh

#: Of two expressions that hold parameters and no free variable.
FUNCTIONS = {
    "abs": lambda d, p, q: abs(d.pick([p, p - q])),
    "max": lambda d, p, q: NPV_MaxExpression((p, d.pick([q, 0, pyo.value(p)]))),
    "min": lambda d, p, q: MinExpression((p, -q, d.pick([1, pyo.value(p)]))),
    "nested": lambda d, p, q: MaxExpression((abs(p - pyo.value(p)), q - pyo.value(q))),
    "smooth": lambda d, p, q: d.pick(SMOOTH)(p / 4),
    "inside one": lambda d, p, q: d.pick(INSIDE_ONE)(p / (2 + p**2)),
    "above one": lambda d, p, q: d.pick(ABOVE_ONE)(2 + abs(p)),
    "root": lambda d, p, q: pyo.sqrt(p**2),
    "power": lambda d, p, q: d.pick([(p / 2) ** 3, (1 + abs(p)) ** (q / 4), 2 ** (p / 2)]),
    "quotient": lambda d, p, q: p / (1 + q**2),
    "floor": lambda d, p, q: d.pick([pyo.floor, pyo.ceil])(p + d.pick([0, 0.1])),
    "branch": lambda d, p, q: pyo.Expr_if(p <= d.pick([q, 0.1]), q, p + 1),
    "range": lambda d, p, q: pyo.Expr_if(pyo.inequality(-1, p, 1), 2 * q, p),
    "held": lambda d, p, q: d.holding(2 * p - q),
}


class Case(RandomModel):
    def __init__(self, seed):
        self.functions = set()
        super().__init__(seed)
        model, self.free = self.model, [v for v in self.variables if not v.fixed]
        self.objective.activate()
        self.has_unique_x = self.chance(0.75)
        if self.has_unique_x:
            ridge = sum((variable - self.coefficient()) ** 2 for variable in self.free)
            self.objective.expr += int(self.objective.sense) * ridge
        self.parameters = [*model.p.values(), *model.weight.values(), model.switch]
        self.parameters += [v for v in self.variables if v.fixed]
        self.parameters = [p for p in self.parameters if self.chance(0.7)] if self.free else []
        self._rows = list(model.component_data_objects(pyo.Constraint, active=True))

    def holding(self, expression):
        """A Param whose value is an expression."""
        parameter = self.place(pyo.Param(mutable=True, within=pyo.Any), self.model)
        parameter.set_value(expression)
        return parameter

    def at_point(self, expression):
        return super().at_point(_without_holders(expression))

    def function(self, depth):
        if depth == 0:
            return self.pick(self.parameters)
        self.functions.add(name := self.pick([name for name in FUNCTIONS if name != "held"]))
        return FUNCTIONS[name](self, self.function(depth - 1), self.function(0))

    def coefficient(self):
        if self.chance(0.9):
            return super().coefficient()
        if self.chance(0.15):
            self.functions.add("held")
            return FUNCTIONS["held"](self, self.function(self.count(0, 1)), self.function(0))
        return self.function(self.count(1, 2))

    def set_bound(self, variable=None, side=None):
        super().set_bound(variable, side)
        if variable is not None and self.chance(0.2):
            p = self.pick(self.parameters)
            moving = self.pick([p, abs(p), pyo.exp(p), abs(p - p.value), p * self.model.p[0]])
            bound = self.point[variable] + side * self.count(0, 2) + (moving - pyo.value(moving))
            (variable.setlb if side < 0 else variable.setub)(bound)

    def rate(self, parameter):
        """The factors of squares stay at zero, so that the model stays convex."""
        is_factor = (
            parameter is self.model.switch or parameter.parent_component() is self.model.weight
        )
        return 0.0 if is_factor and not parameter.value else self.random.uniform(-1, 1)

    def components(self):
        return [v for v in self.free if v in self.model.rc], self._rows, self.objective

    def solve(self, changes, t):
        before = [parameter.value for parameter, _ in changes]
        for parameter, rate in changes:
            _assign(parameter, parameter.value + t * rate)
        try:
            results = pyo.SolverFactory("galahad_qpa").solve(self.model)
        except gp.InputError:
            return "no QP", []
        finally:
            for (parameter, _), value in zip(changes, before, strict=True):
                _assign(parameter, value)
        status = str(results.solver.termination_condition)
        if status != "optimal":
            return status, []
        variables, rows, _ = self.components()
        values = [v.value for v in variables] + [self.model.dual[row] for row in rows]
        return status if variables else "no variable", [*values, results.extra_info.result.obj]


def _assign(parameter, value):
    parameter.set_value(
        value, **({"skip_validation": True} if parameter.is_variable_type() else {})
    )


def _without_holders(expression):
    """`value` cannot evaluate a Param that holds an expression."""
    held = identify_mutable_parameters(expression) if hasattr(expression, "is_fixed") else ()
    return replace_expressions(expression, {id(p): p.value for p in held})
