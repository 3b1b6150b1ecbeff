"""A whole front from one solver: every point is verified, and its extremes and a sample are claimed as stages."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.evaluate import evaluate
from selmaint.engine.attempt import Attempt
from selmaint.engine.claims import Claim, FrontClaim
from selmaint.engine.search import Search
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Plan, Row, Score
from selmaint.problem.stage import Candidate
from selmaint.problem.status import Status

SAMPLE_SIZE = 5


def whole_front(search: Search, goals: Sequence[Goal]) -> tuple[list[Candidate], bool] | None:
    """The plans in order of the first goal, and whether they are all; None to search point by point."""
    scheduler, stage = search.scheduler, search.stage(None)
    scheduler.settings.progress("merging the front")
    found = scheduler.front(scheduler.task(stage), goals)
    if found is None or not (count := len(next(iter(found.values.values())))):
        return None
    plans = np.repeat(np.array(stage.variables.idle())[:, None], count, axis=1)
    for variable, line in found.values.items():
        plans[variable] = line
    if not all(np.all(evaluate(row.terms, plans) <= row.limit) for row in stage.rows):
        return None
    scores = np.array([evaluate(goal.terms, plans) + np.zeros(count) for goal in goals])
    pairs = zip(_as_lists(plans.T), scores[0].tolist(), strict=True)
    front = [Candidate(plan, Score(goals[0].value_at(score), score, abs(score))) for plan, score in pairs]
    whole = FrontClaim(stage, goals, front) if found.is_complete else None

    def claim(goal: Goal, within: Sequence[Row], point: Candidate) -> None:
        plan = Candidate(point.plan, goal.measure(point.plan))
        answer = Attempt(found.name, "level", Status.OPTIMAL, plan, plan.score.score)
        scheduler.note(Claim(goal, lambda: search.stage(goal, within), answer, plan.score, [answer], part_of=whole))

    for goal, at in zip(goals, scores.argmin(axis=1), strict=True) if whole else ():
        claim(goal.renamed(f"best {goal.name}"), [], front[at])
    sample = sorted(random.Random(0).sample(range(count), min(SAMPLE_SIZE, count)))
    for turn, at in enumerate(sample if scheduler.is_checking else ()):
        # No plan may beat the point in one goal while it keeps up in the others.
        goal = goals[turn % len(goals)]
        others = (other for other in goals if other is not goal)
        rows = [row for other in others for row in other.no_worse_than(other.measure(front[at].plan))]
        claim(goal.renamed(f"{goal.name} at point {at + 1}"), rows, front[at])
    return front, found.is_complete


def _as_lists(plans: Floats) -> Iterator[Plan]:
    """Neighbours differ in a few variables. Sharing the other numbers takes a quarter of the memory."""
    plan = plans[0].tolist()
    yield plan
    for line, differs in zip(plans[1:], np.ascontiguousarray(plans[1:] != plans[:-1]), strict=True):
        plan = plan.copy()
        for variable in np.flatnonzero(differs).tolist():
            plan[variable] = line.item(variable)
        yield plan
