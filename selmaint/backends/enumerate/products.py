"""A goal with a few products across the groups, such as the cost of repairs plus a loss times the chance of failure.

The log of each product is a sum over the groups, and so is the rest of the goal. The goal rises with each of these
sums, suitably signed, so some point of their Pareto front is optimal. The front is searched by branch and bound:
a box is left out once its least corner scores no better than the incumbent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.nodes import Function, Product, Sum
from selmaint.backends.enumerate.half_spaces import HalfSpaces
from selmaint.backends.enumerate.limits import LimitError, Limits
from selmaint.backends.enumerate.search import Found
from selmaint.forms.level.dominance import undominated_levels
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.table import Table
from selmaint.tolerances import UNDERFLOW

# A shorter product just joins its factors' groups.
MIN_FACTORS = 4
MAX_PRODUCTS = 3


@dataclass(frozen=True)
class ProductGoal:
    """`sums` are the log of each product, times the sign of its coefficient, and last the rest of the goal."""

    coefficients: Floats
    sums: list[Sum]

    @classmethod
    def of(cls, terms: Sum) -> "ProductGoal | None":
        products: dict[Product, float] = {}
        rest = []
        for coefficient, node in terms.terms:
            if isinstance(node, Product) and len(node.factors) >= MIN_FACTORS:
                products[node] = products.get(node, 0.0) + coefficient
            else:
                rest.append((coefficient, node))
        if not 0 < len(products) <= MAX_PRODUCTS:
            return None
        logs = [
            Sum(0.0, [(math.copysign(1.0, coefficient), Function("log", factor)) for factor in product.factors])
            for product, coefficient in products.items()
        ]
        return cls(np.array(list(products.values())), [*logs, Sum(terms.constant, rest)])

    def scores(self, table: Table, knapsack: Knapsack) -> Floats | None:
        """A line for each sum; None if a factor can be negative or a term is not finite."""
        columns = [table.column(part) for part in self.sums]
        scores = np.array([table.dense(column)[knapsack.levels] for column in columns])
        scores[:, knapsack.group == 0] += np.array([[column.constant] for column in columns])
        for line, sign in zip(scores, np.copysign(1.0, self.coefficients), strict=False):
            # A factor of 0 gets a log so low that the product is 0 whatever the others are.
            line[sign * line == -np.inf] = sign * (UNDERFLOW + knapsack.least(-np.maximum(sign * line, 0.0)).sum())
        return scores if np.isfinite(scores).all() and not any(column.reals for column in columns) else None

    def score_at(self, points: Floats) -> Floats:
        signs = np.copysign(1.0, self.coefficients)[:, None]
        return np.add(self.coefficients @ np.exp(signs * points[:-1]), points[-1])


def search_products(
    goal: ProductGoal, knapsack: Knapsack, scores: Floats, allowance: Callable[[float], float], limits: Limits
) -> Found:
    """The bound is a score. `allowance` gives the gap that the user accepts at a score."""
    kept = np.flatnonzero(keep := undominated_levels(np.vstack([scores, knapsack.matrix]), knapsack.group))
    half_spaces = HalfSpaces(knapsack.keeping(keep), scores[:, keep], limits)
    incumbent, best, bound = None, math.inf, -math.inf
    try:
        while len(floors := goal.score_at(half_spaces.floors())):
            bound = float(floors.min())
            if incumbent is not None and bound >= best - allowance(best):
                return Found(incumbent, min(bound, best))
            for points, plans in half_spaces.explore(half_spaces.corners.open[:, floors.argmin()]):
                if len(found := goal.score_at(points)) and (incumbent is None or found.min() < best):
                    incumbent, best = kept[plans[found.argmin()]], float(found.min())
    except LimitError as limit:
        return Found(incumbent, min(bound, best), limit.stop)
    return Found(incumbent, best)
