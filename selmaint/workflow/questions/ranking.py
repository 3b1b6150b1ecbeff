"""What "a better plan" means once a limit has moved, and the search for the best one.

The method's own order is used wherever it does not rest on ideal values, which move with the limits. Otherwise a plan
is better if it dominates: it gains in one objective and loses in none.
"""

import math
from collections.abc import Sequence
from enum import StrEnum

from selmaint.algebra.nodes import combine
from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective, deviation
from selmaint.problem.goal import Goal
from selmaint.problem.region import Region
from selmaint.problem.stage import Candidate
from selmaint.workflow.questions.limits import Movable, loosened
from selmaint.workflow.questions.variants import Trial, Variants, worse_by


class Order(StrEnum):
    OBJECTIVE = "objective"
    PRIORITY = "priority"
    WEIGHTED_SUM = "weighted sum"
    DOMINANCE = "dominance"


def order_of(objectives: Sequence[Objective], method: str, normalize: bool) -> Order:
    if len(objectives) < 2:
        return Order.OBJECTIVE
    if method == "lexicographic" and not any(objective.tolerance for objective in objectives):
        return Order.PRIORITY
    if method == "goal" and not normalize and all(o.weight and o.target is None for o in objectives):
        return Order.WEIGHTED_SUM
    return Order.DOMINANCE


class Ranking:
    """Compares plans with that of `variants`.

    If that plan is not proven optimal, `doubt` is how far it lies from its bound. Only a greater gain is surely owed to
    a limit.
    """

    def __init__(self, variants: Variants, order: Order, doubt: float) -> None:
        self.variants, self.order, self.doubt = variants, order, doubt

    def best_beyond(self, limits: Sequence[Movable], amount: float, how: str) -> Trial:
        """The best plan once the limits have given way by this amount."""
        return self.variants.attempt(loosened(self.variants.instance, limits, amount), self._best, how)

    def is_better(self, trial: Trial) -> bool:
        if trial.plan is None:
            return False
        goals = self._goals(trial.region, trial.objectives)
        gains = (worse_by(trial.region, goal, self.variants.plan, trial.plan) for goal in goals)
        # The first goal that is not a tie decides. A gain of None has no end.
        gain = next((gain for gain in gains if gain != 0), 0.0)
        return gain is None or gain > self.doubt

    def _goals(self, region: Region, objectives: Sequence[Objective]) -> list[Goal]:
        if self.order != Order.WEIGHTED_SUM:
            return [objective.goal for objective in objectives]
        plan = region.variables.padded(self.variants.plan)
        parts = [
            (objective.weight, deviation(objective.goal, objective.goal.measure(plan))) for objective in objectives
        ]
        return [region.goal("sum of deviations", False, combine(parts))]

    def _best(self, search: Search, objectives: Sequence[Objective]) -> Candidate:
        goals = self._goals(search.region, objectives)
        if self.order != Order.DOMINANCE:
            return search.in_turn(goals)
        reached = {goal: goal.measure(search.region.variables.padded(self.variants.plan)) for goal in goals}
        held = [row for goal, score in reached.items() for row in goal.no_worse_than(score)]
        for goal in (goal for goal, score in reached.items() if score.score == math.inf):
            if (found := search.best(goal, held)).score.score < math.inf:
                return found
        # While none gets worse, the sum of their scores falls exactly when one of them gets better.
        parts = [(1 / (score.size or 1.0), goal.terms) for goal, score in reached.items() if score.score < math.inf]
        return search.best(search.region.goal("all objectives", False, combine(parts)), held)
