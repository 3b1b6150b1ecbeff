"""The Pareto front of two objectives by the epsilon-constraint method, on levels that are grown only once.

The first objective is made least while the second has to beat that of the last point. A point that the next one
matches in the first objective is dominated, and goes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.diagram.effort import Aim, Effort
from selmaint.backends.diagram.growth import NoLevelError
from selmaint.backends.diagram.incumbent import step_of
from selmaint.backends.diagram.moves import neighbours
from selmaint.backends.diagram.optimise import optimise
from selmaint.backends.diagram.problem import Problem
from selmaint.backends.diagram.reading import read
from selmaint.backends.diagram.stages import solve_stage
from selmaint.backends.diagram.width import width
from selmaint.backends.interface import FrontAnswer, Task
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Plan, Row
from selmaint.problem.stage import Stage
from selmaint.tolerances import ROUND_OFF


def front_of_two(task: Task, goals: Sequence[Goal], steps: float) -> FrontAnswer | None:
    """`steps` limit the search for each point."""
    stage, effort = task.stage, partial(Effort.of_task, task, steps)
    first, second = sorted(goals, key=lambda goal: not width(goal.terms, stage.variables))
    rows = [Row(goal.name, goal.terms, math.inf) for goal in (first, second)]
    try:
        reading = read(stage.region, [*rows, *stage.rows], None, objectives=2)
    except NoLevelError:
        return None
    if len(reading.problem.floors) or reading.problem.is_curved[1] or second.log_sign:
        return None
    points, is_complete = _points(reading.problem, effort)
    plans: list[Plan] = [stage.plan_from(reading.values(point)) for point in points]
    if is_complete and first.log_sign:
        # A plan that leaves the system down has no finite score, yet it is a point if nothing else is as cheap.
        cheaper = second.better_than(second.measure(plans[-1])) if plans else []
        last = Stage(stage.region, second, [*stage.extra_rows, *cheaper])
        found = solve_stage(replace(task, stage=last, relaxed=last), effort())
        is_complete = found.too_hard is None
        plans += [stage.plan_from(found.values)] if is_complete and found.values is not None else []
    plans.sort(key=lambda plan: goals[0].measure(plan).score)
    return FrontAnswer("diagram", dict(enumerate(np.array(plans).T)), is_complete) if plans else None


def _points(problem: Problem, effort: Callable[[], Effort]) -> tuple[list[Indices], bool]:
    """From the best in function 0 to the best in function 1, and whether they are all there."""
    points: list[Indices] = []
    score, start, step = -math.inf, None, step_of(problem, 1)
    limit = 1 + 2 * float(-problem.least(-np.abs(problem.linear[1])).sum())
    while True:
        problem = replace(problem, limits=np.array([np.inf, limit, *problem.limits[2:]]))
        if points and len(near := neighbours(problem, points[-1])[1]):
            start = near[np.nan_to_num(problem.scores(near), nan=np.inf, posinf=np.inf).argmin()]
        outcome = optimise(problem, Aim(), effort(), start).outcome
        if outcome.too_hard is not None:
            return points[:-1], False
        if outcome.plan is None:
            return points, True
        if outcome.score <= score + ROUND_OFF * abs(outcome.score):
            points.pop()
        points.append(outcome.plan)
        uses: Floats = problem.linear[1, outcome.plan]
        limit = math.nextafter(uses.sum() - max(step / 2, ROUND_OFF * np.abs(uses).sum()), -math.inf)
        score = outcome.score
