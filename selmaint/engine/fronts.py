"""A whole front from one solver: every point is verified, and its extremes and a sample are claimed as stages."""

import random
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from selmaint.algebra.evaluate import evaluate
from selmaint.engine.attempt import Attempt
from selmaint.engine.claims import Claim
from selmaint.engine.search import Search
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Row, Score
from selmaint.problem.stage import Candidate
from selmaint.problem.status import Status

SAMPLE_SIZE = 5


def whole_front(
    search: Search, goals: Sequence[Goal], ceilings: Sequence[float]
) -> tuple[list[Candidate], bool] | None:
    """The plans in order of the first goal, and whether they are all; None to search point by point."""
    scheduler, stage = search.scheduler, search.stage(None)
    scheduler.settings.progress("merging the front")
    # Half of any time limit is kept back, as a merge that is cut short has found no point at all.
    task = replace(scheduler.task(stage), deadline=time.monotonic() + scheduler.settings.seconds_left / 2)
    found = scheduler.front(task, goals, ceilings)
    if found is None or not (count := len(next(iter(found.values.values())))):
        return None
    plans = np.repeat(np.array(stage.variables.idle())[:, None], count, axis=1)
    for variable, line in found.values.items():
        plans[variable] = line
    if not all(np.all(evaluate(row.terms, plans) <= row.limit) for row in stage.rows):
        return None
    scores = np.array([evaluate(goal.terms, plans) + np.zeros(count) for goal in goals])
    pairs = zip(plans.T.tolist(), scores[0].tolist(), strict=True)
    front = [Candidate(plan, Score(goals[0].value_at(score), score, abs(score))) for plan, score in pairs]
    for goal, at in zip(goals, scores.argmin(axis=1), strict=True) if found.is_complete else ():
        scheduler.note(_claim(search, goal.renamed(f"best {goal.name}"), [], front[at], found.name))
    sample = sorted(random.Random(0).sample(range(count), min(SAMPLE_SIZE, count)))
    for turn, at in enumerate(sample if scheduler.is_checking else ()):
        # No plan may beat the point in one goal while it keeps up in the others.
        goal = goals[turn % len(goals)]
        others = (other for other in goals if other is not goal)
        rows = [row for other in others for row in other.no_worse_than(other.measure(front[at].plan))]
        scheduler.note(_claim(search, goal.renamed(f"{goal.name} at point {at + 1}"), rows, front[at], found.name))
    return front, found.is_complete


def _claim(search: Search, goal: Goal, within: Sequence[Row], point: Candidate, prover: str) -> Claim:
    plan = Candidate(point.plan, goal.measure(point.plan))
    answer = Attempt(prover, "level", Status.OPTIMAL, plan, plan.score.score)
    return Claim(goal, lambda: search.stage(goal, within), answer, plan.score, [answer])
