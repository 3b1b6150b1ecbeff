"""A Problem as its bound sees it: only the limits that can bind, and in logs where that is tighter."""

import math
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.backends.diagram.ascent import Ascent, finite_logs
from selmaint.backends.diagram.boxes import Bounded, Boxes
from selmaint.backends.diagram.problem import LOG, RISK, Problem, shapes_of
from selmaint.backends.diagram.shares import LOG_TINY
from selmaint.tolerances import LONG_SUM_ERROR, TINY


class Relaxation:
    """A function that is one curve and nothing else is bounded through log Q itself, where the tangent is tightest."""

    def __init__(self, problem: Problem) -> None:
        priced = [0, *(1 + np.flatnonzero(problem.limits[1:] < np.inf))]
        problem = problem.mixing(np.eye(len(problem.limits))[priced], problem.limits[priced])
        weights = np.array([curve.weights for curve in problem.curves]).reshape(-1, 3, len(priced))
        linear, lowest = problem.linear.copy(), problem.least(problem.linear)
        is_flat = (linear == lowest[:, problem.group]).all(axis=1) & ~problem.reals.any(axis=1)
        self.logs: dict[int, tuple[int, float, float]] = {}
        for function in np.flatnonzero(is_flat & (np.count_nonzero(weights, axis=(0, 1)) == 1)).tolist():
            (number,), (shape,) = np.nonzero(weights[:, :, function])
            self.logs[function] = int(shape), weights[number, shape, function], lowest[function].sum()
            weights[number, :, function], linear[function] = np.eye(3)[LOG], 0.0
        curves = tuple(replace(curve, weights=own) for curve, own in zip(problem.curves, weights, strict=True))
        limits = np.array([self.inward(limit, function) for function, limit in enumerate(problem.limits)])
        self.problem = replace(problem, linear=linear, limits=limits, curves=curves)
        self.priced = priced

    def inward(self, value: float, function: int = 0) -> float:
        """A function's value as the relaxation measures it, rounded up."""
        if function not in self.logs:
            return value
        shape, weight, constant = self.logs[function]
        own = (value - constant + LONG_SUM_ERROR * abs(constant)) / weight
        return math.log(max(-math.expm1(-max(own, 0.0)) if shape == RISK else min(own, 1.0), TINY))

    def outward(self, bound: float) -> float:
        """A bound on the objective as a score."""
        if 0 not in self.logs:
            return bound
        shape, weight, constant = self.logs[0]
        bound = np.minimum(bound if bound > LOG_TINY else -np.inf, 0.0)
        return constant + weight * float(shapes_of(np.exp(bound), -np.expm1(bound))[shape])

    def true_prices(self, prices: Floats, sums: Floats) -> Floats:
        """Prices for the functions as they were given, near a plan with these sums."""
        slopes = np.ones(len(prices))
        for function, (shape, weight, constant) in self.logs.items():
            own = (sums[self.priced[function]] - constant) / weight
            # The slope of the risk in log Q is the odds of failing; a plan that is nearly down is taken as less so.
            slopes[function] = weight * max(math.expm1(min(own, 10.0)) if shape == RISK else own, math.sqrt(TINY))
        return prices * slopes[0] / slopes

    def root(self) -> Boxes:
        problem = self.problem
        middles = [
            np.add.reduceat(finite_logs(curve), curve.starts) / np.bincount(curve.parts) for curve in problem.curves
        ]
        prices = np.where(problem.is_lifting, 1.0, np.eye(len(problem.limits))[:1])
        allowed = np.ones((1, len(problem.group)), dtype=bool)
        return Boxes(allowed, np.concatenate([[], *middles])[None], prices, np.full(1, -np.inf))

    def bounded(self, boxes: Boxes, ceiling: float, rounds: int) -> Bounded:
        """Drops the boxes, and the levels, that hold no plan with a score up to `ceiling`."""
        is_live = np.asarray(boxes.allowed.any(axis=0))
        if is_live.mean() > 0.8:
            return Ascent(self.problem, self.inward(ceiling), boxes).run(rounds)
        narrow = replace(boxes, allowed=boxes.allowed[:, is_live])
        found = Ascent(self.problem.keeping(is_live), self.inward(ceiling), narrow).run(rounds)
        places, is_dead = np.maximum(np.cumsum(is_live) - 1, 0), ~is_live
        return Bounded(
            replace(found.boxes, allowed=found.boxes.allowed.take(places, axis=1) & is_live),
            np.where(is_dead, np.inf, found.reduced.take(places, axis=1)),
            found.blend.take(places, axis=1) * is_live,
            found.leaning.take(places, axis=1),
        )
