"""The lexicographic payoff table, and weights normalised by its ranges."""

from collections.abc import Sequence
from dataclasses import replace

from selmaint.engine.search import Search
from selmaint.errors import Fault, OptionError
from selmaint.methods.objectives import Objective, references
from selmaint.problem.stage import Candidate, Stage
from selmaint.tolerances import ROUND_OFF

# The table takes the square of this in stages.
MAX_OBJECTIVES = 300


def payoff_plans(search: Search, objectives: Sequence[Objective]) -> list[Candidate]:
    """For each objective, the plan that puts it first and then the others by priority."""
    if len(objectives) > MAX_OBJECTIVES:
        message = f"a payoff table takes at most {MAX_OBJECTIVES} objectives, not {len(objectives):,}"
        raise OptionError(Fault("--method", message, "Use goal or chebyshev without --normalize."))
    goals = tuple(objective.goal for objective in objectives)
    if goals not in search.payoffs:
        search.payoffs[goals] = [
            search.in_turn(
                [first, *(goal.renamed(f"{goal.name} after {first.name}") for goal in goals if goal is not first)]
            )
            for first in goals
        ]
    return search.payoffs[goals]


def normalized(search: Search, objectives: Sequence[Objective]) -> tuple[Search, list[Objective]]:
    """Each weight divided by its objective's range in the payoff table.

    A range of zero would make the weight infinite. So that objective is held at its ideal value instead,
    which every row of the table shows to be possible.
    """
    plans = payoff_plans(search, objectives)
    scaled, held = [], []
    for objective, own_plan in zip(objectives, plans, strict=True):
        goal = objective.goal
        best = goal.measure(own_plan.plan)
        worst = max((goal.measure(plan.plan) for plan in plans), key=lambda score: score.score)
        search.remember_ideal(goal, best)
        tie = 2 * ROUND_OFF * best.size
        if search.region.has_reals(goal.terms):
            tie = Stage(search.region, goal).tie_tolerance(best.size)
        if worst.score > best.score + tie and (extent := goal.difference(worst, best)):
            scaled.append(replace(objective, weight=objective.weight / extent))
        else:
            scaled.append(replace(objective, weight=0.0))
            floor = max(worst, *references(search, [objective]), key=lambda score: score.score)
            held += goal.no_worse_than(floor) if objective.weight else []
    return search.holding(held), scaled
