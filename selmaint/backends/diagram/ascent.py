"""The Lagrangian bound of many boxes at once, and the steps that raise it.

Each curve gives way to its tangent, which is a sum over the groups, and each limit gets a price. Every group then takes
its cheapest level alone. Any point for the tangents and any prices of 0 or more give a valid bound, so the steps that
move them can cost only time. They follow a *blend* of each group's levels, in which the cheaper ones weigh more.
"""

import math
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Flags, Floats
from selmaint.backends.diagram.boxes import Bounded, Boxes
from selmaint.backends.diagram.problem import Curve, Problem, shapes_of
from selmaint.backends.diagram.shares import tangent
from selmaint.tolerances import LONG_SUM_ERROR, TINY

# The blend weighs a level by exp(-reduced cost / temperature), and the temperature is this share of the gap.
WARMTH = 0.12
# How far the point moves towards the blend, and the prices along their Newton step.
POINT_STEP, PRICE_STEP = 0.3, 0.5
# These shares of the squared excess and of the variance are added to the variance, to keep the Newton step short.
DAMPING, RIDGE = 0.02, 1e-3
# The risk is too steep for a useful tangent nearer to certain failure than this.
LAST_TANGENT = math.log1p(-1e-6)


def finite_logs(curve: Curve) -> Floats:
    """The log of each chance of failing. A level that cannot fail takes that of the part's next best."""
    logs = np.where(curve.fails > 0, curve.log_fails, 0.0)
    return np.where(curve.fails > 0, logs, np.minimum.reduceat(logs, curve.starts)[curve.parts])


class Ascent:
    """Rounds of: bound, drop levels by their reduced cost, and move the point and the prices towards a better bound."""

    def __init__(self, problem: Problem, ceiling: float, boxes: Boxes) -> None:
        self.problem, self.boxes = problem, boxes
        self.limits = np.array([ceiling, *problem.limits[1:]])
        self.logs = [finite_logs(curve) for curve in problem.curves]
        ends = np.cumsum([0, *(len(curve.starts) for curve in problem.curves)])
        self.spans = list(map(slice, ends, ends[1:]))
        lowest = problem.least(problem.linear)
        self.linear = problem.linear - lowest[:, problem.group]
        self.constants, self.gross = lowest.sum(axis=1), np.abs(lowest).sum(axis=1)
        self.spread = float(-problem.least(-self.linear[0]).mean()) + float(problem.reals[0].sum() > 0) * ceiling

    def run(self, rounds: int) -> Bounded:
        problem, boxes = self.problem, self.boxes
        boxes = replace(boxes, point=self.inside(boxes), prices=self.problem.affordable(boxes.prices))
        for _ in range(rounds):
            constants, terms, slope = self.linearised(boxes)
            costs = np.where(boxes.allowed, (boxes.prices[:, None, :] @ terms)[:, 0], np.inf)
            least = problem.least(costs)
            bound = self.bound(boxes.prices, constants, least)
            gap, reduced = self.limits[0] - bound, costs - least.take(problem.group, axis=1)
            boxes = replace(boxes, allowed=reduced <= gap[:, None], bound=np.fmax(boxes.bound, bound))
            if not (is_open := gap >= 0).all():
                boxes, constants, terms = boxes[is_open], constants[is_open], terms[is_open]
                slope, gap, reduced = slope[is_open], gap[is_open], reduced[is_open]
            scale = slope + abs(self.spread)
            warmth = WARMTH * np.maximum(np.where((scale > 0) & (scale < gap), scale, gap), TINY)
            blend = np.exp(np.maximum(reduced * (-1 / warmth)[:, None], -50.0)) * boxes.allowed
            blend /= np.add.reduceat(blend, problem.starts, axis=1).take(problem.group, axis=1)
            if not len(boxes):
                break
            prices = self.repriced(boxes.prices, constants, terms, blend, warmth)
            boxes = replace(boxes, point=self.moved(boxes.point, blend), prices=prices)
        leaning = (boxes.prices[:, None, :] @ terms)[:, 0] - 2 * boxes.prices @ self.linear
        return Bounded(boxes, np.where(boxes.allowed, reduced, np.inf), blend, leaning)

    def inside(self, boxes: Boxes) -> Floats:
        """The point, moved into each box. Where a level that cannot fail is allowed, only that level has a tangent."""
        point = boxes.point.copy()
        for curve, span in zip(self.problem.curves, self.spans, strict=True):
            is_open, logs = boxes.allowed[:, curve.levels], np.where(curve.fails > 0, curve.log_fails, -np.inf)
            best = np.minimum.reduceat(np.where(is_open, logs, 0.0), curve.starts, axis=1)
            worst = np.maximum.reduceat(np.where(is_open, logs, -np.inf), curve.starts, axis=1)
            point[:, span] = np.where(best > -np.inf, np.clip(point[:, span], best, worst), best)
        return point

    def moved(self, point: Floats, blend: Floats) -> Floats:
        step = np.zeros_like(point)
        for curve, logs, span in zip(self.problem.curves, self.logs, self.spans, strict=True):
            step[:, span] = np.add.reduceat(blend.take(curve.levels, axis=1) * logs, curve.starts, axis=1)
        return (1 - POINT_STEP) * point + POINT_STEP * step

    def linearised(self, boxes: Boxes) -> tuple[Floats, Floats, Floats]:
        """Each function from below, as a constant and a term for each level; and the objective's slope in log Q."""
        constants = np.tile(self.constants, (len(boxes), 1))
        terms, steepness = np.tile(self.linear, (len(boxes), 1, 1)), np.zeros(len(boxes))
        for curve, span in zip(self.problem.curves, self.spans, strict=True):
            log_chance, constant, own = tangent(curve, boxes.point[:, span])
            # Q and the risk are convex in log Q, so each lies above its tangent at any value of log Q.
            at = np.minimum(log_chance, LAST_TANGENT)
            fails, works = np.exp(at), -np.expm1(at)
            slopes = np.array([fails, fails / works, np.ones_like(at)]).T @ curve.weights
            constants += shapes_of(fails, works).T @ curve.weights + slopes * (constant - at)[:, None]
            steepness += slopes[:, 0]
            for function in np.flatnonzero(curve.weights.any(axis=0)):
                np.add.at(terms[:, function].T, curve.levels, (own * slopes[:, function, None]).T)
        return constants, terms, steepness

    def bound(self, prices: Floats, constants: Floats, least: Floats) -> Floats:
        """Less what round-off may have added to it."""
        limits, reals = np.array([0.0, *self.limits[1:]]), self.problem.reals * self.problem.floors
        bound = least.sum(axis=1) + (prices * (constants - limits + reals.sum(axis=1))).sum(axis=1)
        sizes = np.abs(constants) + np.abs(limits) + self.gross + np.abs(reals).sum(axis=1)
        margin = LONG_SUM_ERROR * (np.abs(least).sum(axis=1) + (prices * sizes).sum(axis=1))
        return np.asarray(bound - margin)

    def repriced(self, prices: Floats, constants: Floats, terms: Floats, blend: Floats, warmth: Floats) -> Floats:
        """A Newton step on the smoothed bound. Its gradient is the blend's excess, and its Hessian their covariance."""
        if prices.shape[1] == 1:
            return prices
        terms = terms[:, 1:]
        weighted = terms * blend[:, None, :]
        means = np.add.reduceat(weighted, self.problem.starts, axis=2)
        excess = constants[:, 1:] + means.sum(axis=2) - self.limits[1:]
        is_spent: Flags | bool = False
        if len(self.problem.floors):
            lifts, costs = np.maximum(-self.problem.reals[1:], 0), prices @ np.maximum(self.problem.reals, 0)
            paid = prices[:, 1:] @ lifts
            wanted = (prices[:, 1:] * excess) @ (lifts > 0) / np.maximum(paid, TINY)
            is_spent = (paid >= costs * (1 - 1e-9)) & (wanted > self.problem.floors)
            excess = excess + np.where(is_spent, wanted, self.problem.floors) @ self.problem.reals[1:].T
        covariance = weighted @ terms.transpose(0, 2, 1) - means @ means.transpose(0, 2, 1)
        is_free = (prices[:, 1:] > 0) | (excess > 0)
        covariance *= is_free[:, :, None] & is_free[:, None, :]
        own = np.einsum("bii->bi", covariance)
        own += RIDGE * np.abs(own) + DAMPING * excess**2 + TINY
        step = np.linalg.solve(covariance, (excess * is_free)[:, :, None])[:, :, 0]
        moved = np.maximum(prices[:, 1:] + PRICE_STEP * warmth[:, None] * np.nan_to_num(step, posinf=0.0), 0.0)
        return self.problem.affordable(np.column_stack([prices[:, 0], moved]), is_spent)
