"""Reading the components of a Pyomo instance into our own nodes."""

import math
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import numeric_expr as expr
from pyomo.core.expr.numvalue import value as pyomo_value

from selmaint.algebra import nodes
from selmaint.algebra.nodes import Operand, Sum, Term
from selmaint.errors import Fault, ModelError
from selmaint.problem.domains import demand_of
from selmaint.problem.parts import Constraint, Variables

# The component in which the compiler files each use of at_least.
AT_LEAST = "_at_least"
_KINDS = (
    (expr.SumExpression, "sum"),
    (expr.ProductExpression, "product"),
    (expr.NegationExpression, "negation"),
    (expr.PowExpression, "power"),
    (expr.DivisionExpression, "division"),
    (expr.UnaryFunctionExpression, "function"),
)


class _UnreadableError(Exception):
    pass


def label_of(name: str, key: Any) -> str:
    if key is None:
        return name
    return f"{name}[{','.join(map(str, key)) if isinstance(key, tuple) else key}]"


class Extractor:
    """Reads on demand, so that a part may be read once the ideal values that it uses are known."""

    def __init__(self) -> None:
        self.variables = Variables()
        self.components: list[Any] = []
        # What the divisions, logs and roots read so far ask of their operands.
        self.demands: list[tuple[Operand, str]] = []
        self._indices: dict[int, int] = {}
        self._named: dict[int, Sum] = {}
        self._kinds: dict[type, str] = dict.fromkeys(native_numeric_types, "number")

    def index(self, variable: Any, name: str = "") -> int:
        if (index := self._indices.get(id(variable))) is None:
            name = name or variable.name
            step = variable.domain.get_interval()[2]
            if step not in (0, 1):
                raise ModelError(Fault(name, "only real, integer and binary variables are supported"))
            lower, upper = variable.bounds
            index = self._indices[id(variable)] = self.variables.add(
                name,
                -math.inf if lower is None else float(lower),
                math.inf if upper is None else float(upper),
                step == 1,
            )
            self.components.append(variable)
        return index

    def expression(self, expression: Any, name: str) -> Sum:
        try:
            result = self._sum(expression)
        except (_UnreadableError, ArithmeticError, ValueError) as cause:
            raise ModelError(Fault(name, str(cause).splitlines()[0])) from None
        except RecursionError:
            raise ModelError(Fault(name, "is nested too deeply")) from None
        if not math.isfinite(result.constant + sum([c for c, _ in result.terms])):
            raise ModelError(Fault(name, "with this data it holds a number that is too large or undefined"))
        return result

    def constraint(self, constraint: Any, name: str) -> Constraint:
        lower, body, upper = constraint.to_bounded_expression()
        low = -math.inf if lower is None else self.number(lower, name)
        high = math.inf if upper is None else self.number(upper, name)
        return Constraint(name, self.expression(body, name), low, high)

    @staticmethod
    def number(expression: Any, name: str) -> float:
        try:
            value = float(expression if type(expression) in native_numeric_types else expression(exception=True))
        except (ArithmeticError, ValueError, TypeError) as cause:
            raise ModelError(Fault(name, f"its limit has no value: {str(cause).splitlines()[0]}")) from None
        if math.isnan(value):
            raise ModelError(Fault(name, "its limit is not a number"))
        return value

    def _kind(self, node: Any) -> str:
        if not hasattr(node, "is_expression_type"):
            kind = "unknown"
        elif node.is_named_expression_type():
            kind = "named"
        elif node.is_variable_type():
            kind = "variable"
        elif not node.is_expression_type():
            kind = "parameter"
        else:
            kind = next((kind for base, kind in _KINDS if isinstance(node, base)), "unknown")
        self._kinds[type(node)] = kind
        return kind

    def _sum(self, node: Any) -> Sum:
        kind = self._kinds.get(type(node)) or self._kind(node)
        if kind == "number":
            return Sum(float(node))
        if kind == "named":
            if (known := self._named.get(id(node))) is None:
                known = self._named[id(node)] = self._named_sum(node)
            return known
        constants: list[float] = []
        terms: list[Term] = []
        self._collect(node, 1.0, constants, terms)
        return Sum(nodes.total(constants) if constants else 0.0, terms)

    def _named_sum(self, node: Any) -> Sum:
        record = node.parent_component() if node.is_component_type() else None
        if record is None or record.local_name != AT_LEAST:
            return self._sum(node.expr)
        number = node.index()[0]
        chances: list[Sum] = []
        while (number, len(chances)) in record:
            chances.append(self._sum(record[number, len(chances)].expr))
        return nodes.at_least(int(pyomo_value(record[number, "count"])), chances)

    def _collect(self, node: Any, weight: float, constants: list[float], terms: list[Term]) -> None:
        kind = self._kinds.get(type(node)) or self._kind(node)
        if kind == "number":
            constants.append(weight * node)
        elif kind == "sum":
            for part in node.args:
                self._collect(part, weight, constants, terms)
        elif kind == "variable" and not node.fixed:
            index = self._indices.get(id(node))
            terms.append((weight, self.index(node) if index is None else index))
        elif kind == "product" and type(node.args[0]) in native_numeric_types:
            factor, rest = node.args
            if factor:
                self._collect(rest, weight * float(factor), constants, terms)
        elif kind == "negation":
            self._collect(node.args[0], -weight, constants, terms)
        else:
            part = self._other(node, kind)
            if part.constant:
                constants.append(weight * part.constant)
            terms += part.terms if weight == 1 else [(weight * c, term) for c, term in part.terms]

    def _noted(self, value: Sum) -> Sum:
        if value.terms and (demand := demand_of(value.terms[0][1])):
            self.demands.append(demand)
        return value

    def _other(self, node: Any, kind: str) -> Sum:
        if kind == "function" and node.getname() in nodes.FUNCTIONS:
            return self._noted(nodes.function(node.getname(), self._sum(node.args[0])))
        if kind == "power":
            return self._noted(nodes.power(self._sum(node.args[0]), self._sum(node.args[1])))
        if kind == "named":
            return self._sum(node)
        if kind == "product":
            return nodes.product(map(self._sum, _factors(node)))
        if kind == "division":
            top, bottom = map(self._sum, node.args)
            if not bottom.terms and not bottom.constant:
                raise _UnreadableError("with this data it has a division by zero")
            return nodes.product([top, self._noted(nodes.power(bottom, Sum(-1.0)))])
        if not hasattr(node, "is_fixed") or not node.is_fixed():
            raise _UnreadableError(f"selmaint cannot read {str(node)[:80]}")
        if (value := node(exception=False)) is None:
            raise _UnreadableError(f"{node} has no value")
        return Sum(float(value))


def _factors(node: Any) -> list[Any]:
    """Without recursion: Pyomo's own `prod` nests one level for each factor."""
    factors, waiting = [], [node]
    while waiting:
        part = waiting.pop()
        if isinstance(part, expr.ProductExpression):
            waiting += reversed(part.args)
        else:
            factors.append(part)
    return factors
