"""The best plan so far, and the *ceiling*: the worst score that is still of interest."""

import math

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.diagram.effort import Aim, Outcome
from selmaint.backends.diagram.problem import Problem
from selmaint.tolerances import INTERVAL_ERROR, ROUND_OFF, STEP_DRIFT, TINY

# Times and costs come in steps such as these, and then a better plan is better by a whole step.
STEPS = (1000.0, 100.0, 10.0, 1.0, 0.5, 0.1, 0.05, 0.01)


class Incumbent:
    def __init__(self, problem: Problem, aim: Aim) -> None:
        self.problem, self.aim = problem, aim
        self.plan: Indices | None = None
        self.score = math.inf
        self.ceiling = min(aim.cutoff, _worst_score(problem))
        self.step = step_of(problem, 0)

    def offer(self, plans: Indices) -> None:
        self.note(plans, self.problem.scores(plans))

    def note(self, plans: Indices, scores: Floats) -> None:
        scores = np.where(scores <= self.aim.cutoff, scores, np.inf)
        if len(scores) and scores.min() < self.score:
            self.plan, self.score = plans[scores.argmin()], float(scores.min())
            self.ceiling = min(self.ceiling, self.ceiling_at(self.score))

    def ceiling_at(self, score: float) -> float:
        gain = max(self.aim.allowance(score), ROUND_OFF * abs(score), self.step * (1 - 3 * STEP_DRIFT))
        return math.nextafter(score - gain, -math.inf)

    def outcome(self, bound: float = math.inf, too_hard: str | None = None) -> Outcome:
        """`bound` holds for the plans that were not searched."""
        searched = self.score - self.aim.allowance(self.score) if self.plan is not None else self.aim.cutoff
        return Outcome(self.plan, self.score, min(bound, searched), too_hard)


class AnyPlan(Incumbent):
    """Content with the first plan within the cutoff."""

    def ceiling_at(self, score: float) -> float:
        return -math.inf


class NearBest(Incumbent):
    """Collects every plan that scores within `width` of the best."""

    def __init__(self, problem: Problem, width: float) -> None:
        super().__init__(problem, Aim())
        self.width = width
        self.plans: list[Indices] = []

    def note(self, plans: Indices, scores: Floats) -> None:
        super().note(plans, scores)
        self.plans.append(plans[scores <= self.ceiling])

    def ceiling_at(self, score: float) -> float:
        return score + self.width + ROUND_OFF * abs(score)


def _worst_score(problem: Problem) -> float:
    """No finite score is above this."""
    sums = -problem.least(-problem.linear).sum(axis=1)[None]
    for curve in problem.curves:
        sums = sums + np.array([1.0, -2 * math.log(TINY), 0.0]) @ curve.weights
    worst = float(problem.with_reals(sums)[0, 0])
    return worst + abs(worst) + 1.0


def step_of(problem: Problem, function: int) -> float:
    """The values of the function differ by whole steps of this size; 0 if they do not."""
    if problem.is_curved[function] or problem.reals[function].any():
        return 0.0
    least = problem.least(problem.linear[function])[problem.group]
    values, errors = (
        problem.linear[function] - least,
        INTERVAL_ERROR * (np.abs(problem.linear[function]) + np.abs(least)),
    )
    drift = -problem.least(-errors).sum()
    for step in STEPS if values.any() else ():
        if drift < STEP_DRIFT * step and (np.abs(values - step * np.round(values / step)) <= errors).all():
            return step
    return 0.0
