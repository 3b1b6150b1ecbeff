"""Prices for the rows of a knapsack. Any prices give a valid bound; those of the LP give the best one.

With prices p, a plan's cost is the bound, plus the reduced costs of its levels, plus p times its slack.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.algebra.linear import InfeasibleError, Sparse, solve_linear
from selmaint.forms.level.knapsack import Knapsack

MAX_ROUNDS = 200
CONVERGED = 1e-12
COST_SIZE, ROW_SIZE, PENALTY = 1e6, 1e3, 1e6


@dataclass(frozen=True)
class Prices:
    """`margin` covers the round-off in the identity. `plan` is the best feasible plan met on the way."""

    per_row: Floats
    reduced: Floats
    bound: float
    margin: float
    plan: Indices | None


def price(knapsack: Knapsack) -> Prices | None:
    """None means that not even a blend of plans satisfies the rows.

    The LP has a variable for every level but only a few rows, so it is solved by column generation: a small
    LP blends the plans found so far, and its duals pick the next plan with one pass over the table.
    """
    matrix, limits, cost = knapsack.matrix, knapsack.limits, knapsack.cost
    units = np.where(limits > 0, limits, matrix.max(axis=1, initial=1e-300))
    plans = _Plans(knapsack)
    best_prices = np.zeros(len(limits))
    best_bound = plans.add(knapsack.cheapest(cost))[0]
    for usage in (*matrix, (1 / units) @ matrix) if plans.best is None else ():
        plans.add(knapsack.cheapest(usage))
    scale = min(plans.best_cost, max(plans.costs))
    for _ in range(MAX_ROUNDS if plans.best_cost > best_bound else 0):
        if (blend := plans.blend(units, scale or 1.0)) is None:
            break
        prices, blend_cost, shortfall = blend
        if shortfall > 0 and knapsack.least(prices @ matrix).sum() > (prices @ limits) * (1 + 1e-12):
            return None
        known = len(plans.costs)
        plan_cost, excess = plans.add(knapsack.cheapest(cost + prices @ matrix))
        if (bound := plan_cost + float(prices @ excess)) > best_bound:
            best_prices, best_bound = prices, bound
        is_stuck = len(plans.costs) == known or blend_cost - best_bound <= CONVERGED * blend_cost
        is_well_scaled = blend_cost == 0 or (scale / 10 <= blend_cost and shortfall == 0)
        if (is_stuck and is_well_scaled) or blend_cost > 1e200:
            break
        scale = blend_cost
    priced = cost + best_prices @ matrix
    least = knapsack.least(priced)
    paid, budget = math.fsum(least.tolist()), float(best_prices @ limits)
    return Prices(best_prices, priced - least[knapsack.group], paid - budget, 4e-15 * (paid + budget), plans.best)


class _Plans:
    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.costs: list[float] = []
        self.excesses: list[Floats] = []
        self.seen: set[tuple[float, ...]] = set()
        self.best: Indices | None = None
        self.best_cost = math.inf

    def add(self, plan: Indices) -> tuple[float, Floats]:
        cost = float(self.knapsack.cost[plan].sum())
        excess = self.knapsack.matrix[:, plan].sum(axis=1) - self.knapsack.limits
        if (cost, *excess) not in self.seen:
            self.seen.add((cost, *excess))
            self.costs.append(cost)
            self.excesses.append(excess)
        if cost < self.best_cost and (excess <= 0).all():
            self.best, self.best_cost = plan, cost
        return cost, excess

    def blend(self, units: Floats, scale: float) -> tuple[Floats, float, float] | None:
        """Prices, cost and shortfall of the cheapest blend; a shortfall is allowed at a high penalty."""
        count, rows = len(self.costs), len(units)
        matrix = np.zeros((rows + 1, count + rows))
        matrix[:rows, :count] = np.array(self.excesses).T * (ROW_SIZE / units[:, None])
        matrix[:rows, count:] = -np.eye(rows)
        matrix[rows, :count] = 1
        costs = np.concatenate([np.minimum(np.array(self.costs) / scale, 1e6) * COST_SIZE, np.full(rows, PENALTY)])
        row_bounds = np.append(np.full(rows, -np.inf), 1.0), np.append(np.zeros(rows), 1.0)
        bounds, solution = (np.zeros(len(costs)), np.full(len(costs), np.inf)), None
        with suppress(InfeasibleError):
            solution = solve_linear(costs, Sparse.of(matrix), row_bounds, bounds)
        if solution is None:
            return None
        prices = np.maximum(-solution.duals[:rows], 0) * (ROW_SIZE / units) * (scale / COST_SIZE)
        return (prices, float(costs @ solution.values) * scale / COST_SIZE, float(solution.values[count:].sum()))
