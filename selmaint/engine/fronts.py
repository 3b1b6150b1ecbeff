"""A front merged from the level table: every point verified, its extremes and a sample checked by the solvers."""

import random
import time
from collections.abc import Sequence

import numpy as np

from selmaint.algebra.evaluate import evaluate
from selmaint.backends.enumerate.front import merged_front
from selmaint.engine.search import Search
from selmaint.problem.goal import Goal
from selmaint.problem.parts import NoFormError, Score
from selmaint.problem.stage import Candidate, Stage

MERGE = "merge"
SAMPLE_SIZE = 5


def front_from_table(search: Search, goals: Sequence[Goal], ceilings: Sequence[float]) -> list[Candidate] | None:
    """The plans in order of the first goal; None where the front has to be searched point by point."""
    panel, region = search.panel, search.region
    if not panel.starts_on_table:
        return None
    panel.settings.progress("merging the front")
    stage = Stage(region, None, search.held)
    # Half of any time limit is kept back, as a merge that is cut short has found no point at all.
    deadline = time.monotonic() + panel.settings.seconds_left / 2
    try:
        table = panel.memory.tables.for_stage(stage, (goal.terms for goal in goals))
        values = merged_front(table, stage, goals, ceilings, deadline)
    except NoFormError:
        return None
    if not values or not (count := len(next(iter(values.values())))):
        return None
    plans = np.repeat(np.array(region.variables.idle())[:, None], count, axis=1)
    for variable, line in values.items():
        plans[variable] = line
    if not all(np.all(evaluate(row.terms, plans) <= row.limit) for row in stage.rows):
        return None
    scores = np.array([evaluate(goal.terms, plans) + np.zeros(count) for goal in goals])
    pairs = zip(plans.T.tolist(), scores[0].tolist(), strict=True)
    front = [Candidate(plan, Score(goals[0].value_at(score), score, abs(score))) for plan, score in pairs]
    _cross_check(search, goals, front, [int(at) for at in scores.argmin(axis=1)])
    return front


def _cross_check(search: Search, goals: Sequence[Goal], front: list[Candidate], extremes: list[int]) -> None:
    sample = sorted(random.Random(0).sample(range(len(front)), min(SAMPLE_SIZE, len(front))))
    search.panel.begin_series()
    for turn, (goal, at) in enumerate(zip(goals, extremes, strict=True)):
        search.confirm(goal.renamed(f"best {goal.name}"), [], front[at], MERGE, len(goals) - turn - 1 + len(sample))
    for turn, at in enumerate(sample if search.panel.is_checking else ()):
        # No plan may beat the point in one goal while it keeps up in the others.
        goal = goals[turn % len(goals)]
        others = (other for other in goals if other is not goal)
        rows = [row for other in others for row in other.no_worse_than(other.measure(front[at].plan))]
        search.confirm(goal.renamed(f"{goal.name} at point {at + 1}"), rows, front[at], MERGE, len(sample) - turn - 1)
