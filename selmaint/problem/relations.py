"""The condition of a Pyomo Expr_if, as a test of whether one expression is above 0."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr import relational_expr as relations

from selmaint.algebra import nodes, piecewise
from selmaint.algebra.nodes import Sum
from selmaint.problem.parts import Constraint
from selmaint.tolerances import ROUND_OFF


@dataclass(frozen=True, eq=False)
class Test:
    """Whether `excess` is above `margin`, or the opposite of that."""

    excess: Sum
    margin: float
    is_negated: bool = False

    @classmethod
    def of(cls, excess: Sum, is_negated: bool = False) -> "Test":
        """Sides that differ by round-off alone are equal, as they are in a constraint."""
        return cls(excess, ROUND_OFF * Constraint("", excess, 0.0, 0.0).size(0.0), is_negated)

    def opposite(self) -> "Test":
        return Test(self.excess, self.margin, not self.is_negated)

    def choose(self, then: Sum, otherwise: Sum) -> Sum:
        return piecewise.choice(
            self.excess, self.margin, *((otherwise, then) if self.is_negated else (then, otherwise))
        )


def read_test(condition: Any, read: Callable[[Any], Sum]) -> Test:
    if isinstance(condition, relations.InequalityExpression):
        return _less(read, condition.arg(0), condition.arg(1), condition.strict)
    if isinstance(condition, relations.RangedExpression):
        low, body, high = condition.args
        above, below = _less(read, low, body, condition.strict[0]), _less(read, body, high, condition.strict[1])
        return Test(above.choose(below.choose(Sum(1.0), Sum()), Sum()), 0.5)
    if isinstance(condition, relations.EqualityExpression | relations.NotEqualExpression):
        unequal = _less(read, condition.arg(0), condition.arg(1), True)
        is_equality = isinstance(condition, relations.EqualityExpression)
        return Test(nodes.function("abs", unequal.excess), unequal.margin, is_equality)
    return Test.of(nodes.function("abs", read(condition)))


def _less(read: Callable[[Any], Sum], left: Any, right: Any, is_strict: bool) -> Test:
    sign = 1.0 if is_strict else -1.0
    return Test.of(nodes.combine([(sign, read(right)), (-sign, read(left))]), not is_strict)
