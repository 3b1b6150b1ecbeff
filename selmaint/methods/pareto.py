"""The complete Pareto front of two or three objectives, with one plan for each point.

Where a level table exists the front is merged from it. Otherwise the region that the points found so far do
not dominate is kept as a list of boxes, and each box is searched in turn until all are empty.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from selmaint.engine.fronts import whole_front
from selmaint.engine.search import NoPlanError, Search
from selmaint.errors import Fault, OptionError
from selmaint.methods.objectives import Front, Objective, method
from selmaint.methods.payoff import payoff_plans
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Score
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

# For each goal, the score that a plan in the box has to beat; None for no limit.
Box = tuple[Score | None, ...]


@method(options=["priority"], front=True)
def solve(search: Search, objectives: Sequence[Objective]) -> Front:
    goals = [objective.goal for objective in objectives]
    _refuse_what_has_no_finite_front(search, goals)
    ceilings = [math.inf] * len(goals)
    if len(goals) == 2 and search.scheduler.is_large:
        # With two objectives, the ends of the front bound all of it.
        ends = payoff_plans(search, objectives)
        if search.is_proven:
            ceilings = [max(goal.measure(end.plan).score for end in ends) for goal in goals]
    if found := whole_front(search, goals, ceilings):
        return Front(found[0], found[1] and search.is_proven)
    return _box_by_box(search, goals)


def _refuse_what_has_no_finite_front(search: Search, goals: Sequence[Goal]) -> None:
    if len(goals) > 3:
        message = f"pareto takes two or three objectives, and this model has {len(goals):,}"
        raise OptionError(Fault("--method", message, "Use --method chebyshev for a balanced plan, or lexicographic."))
    if search.scheduler.settings.gap:
        raise OptionError(Fault("--gap", "a front is exact, so pareto takes no gap", "Use --time-limit instead."))
    continuous = [goal for goal in goals if search.region.has_reals(goal.terms)]
    if len(continuous) > 1:
        message = f"{continuous[0].name} and {continuous[1].name} both vary continuously, so the front may be endless"
        raise OptionError(Fault("--method", message, "Use goal, chebyshev or lexicographic."))


def _box_by_box(search: Search, goals: Sequence[Goal]) -> Front:
    # No solver can keep a real variable strictly below a limit. So a goal with one goes first, where the limit
    # can be left out and the optimum compared with it.
    goals = sorted(goals, key=lambda goal: not search.region.has_reals(goal.terms))
    is_continuous = search.region.has_reals(goals[0].terms)
    first = Stage(search.region, goals[0], search.held)
    known = search.region.variables
    # An objective that is unbounded has a front without end.
    search.ideals([g for g in goals if any(math.isinf(known.upper[v] - known.lower[v]) for v in g.terms.variables)])
    plans: list[Candidate] = []
    boxes: list[Box] = [(None,) * len(goals)]
    while boxes:
        box = boxes.pop()
        sides = list(zip(goals, box, strict=True))[is_continuous:]
        rows = [row for goal, beat in sides if beat for row in goal.better_than(beat)]
        try:
            plan = search.in_turn([goal.renamed(f"{goal.name} at point {len(plans) + 1}") for goal in goals], rows)
        except NoPlanError as stop:
            if not plans or stop.status == Status.UNBOUNDED:
                raise
            if stop.status == Status.INFEASIBLE:
                continue
            return Front(plans, False)
        if not search.is_proven:
            return Front(plans or [plan], False)
        point = [goal.measure(plan.plan) for goal in goals]
        if _holds(box, point, goals):
            plans.append(plan)
            if is_continuous:
                point[0] = replace(point[0], score=point[0].score - first.tie_tolerance(point[0].size))
            boxes = _split([*boxes, box], point, goals, searched=box)
    return Front(plans, True)


def _holds(box: Box, point: list[Score], goals: Sequence[Goal]) -> bool:
    sides = zip(goals, point, box, strict=True)
    return all(beat is None or score.score <= goal.better_than(beat)[-1].limit for goal, score, beat in sides)


def _split(boxes: list[Box], point: list[Score], goals: Sequence[Goal], searched: Box) -> list[Box]:
    """Each box that holds the point gives way to one box for each goal in which the point could be beaten."""
    kept: list[Box] = []
    for box in boxes:
        if _holds(box, point, goals):
            # In the box just searched, nothing beats the point in the first goal.
            kept += [(*box[:at], point[at], *box[at + 1 :]) for at in range(box is searched, len(point))]
        else:
            kept.append(box)
    corners = {tuple((1, 0.0) if beat is None else (0, beat.score) for beat in box): box for box in kept}
    return [
        box
        for corner, box in corners.items()
        if not any(other != corner and all(map(tuple.__le__, corner, other)) for other in corners)
    ]
