"""The Pareto front of any number of objectives, with one plan for each point.

A solver that can find a whole front is asked for it. Otherwise this is the box method of Klamroth, Lacour and
Vanderpooten: what the points found so far do not dominate is kept as a list of boxes. The lexicographic optimum in
a box is a new point, and the front is complete when every box is empty.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from selmaint.engine.fronts import whole_front
from selmaint.engine.search import NoPlanError, Search
from selmaint.errors import Fault, OptionError
from selmaint.methods.objectives import Front, Objective, method
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Score
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

# For each goal, the score that a plan in the box has to beat; None for no limit.
Box = tuple[Score | None, ...]
Corner = tuple[tuple[int, float], ...]


@method(options=["priority"], front=True)
def solve(search: Search, objectives: Sequence[Objective]) -> Front:
    goals = [objective.goal for objective in objectives]
    _refuse_what_has_no_finite_front(search, goals)
    if found := whole_front(search, goals):
        return Front(found[0], found[1] and search.is_proven)
    return _box_by_box(search, goals)


def _refuse_what_has_no_finite_front(search: Search, goals: Sequence[Goal]) -> None:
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
    parts: dict[Corner, Box] = {}
    for box in boxes:
        if _holds(box, point, goals):
            # In the box just searched, nothing beats the point in the first goal.
            lowered = ((*box[:at], point[at], *box[at + 1 :]) for at in range(box is searched, len(point)))
            parts |= {_corner(part): part for part in lowered}
        else:
            kept.append(box)
    corners = {*map(_corner, kept), *parts}
    return kept + [
        part
        for corner, part in parts.items()
        if not any(other != corner and all(map(tuple.__le__, corner, other)) for other in corners)
    ]


def _corner(box: Box) -> Corner:
    """A key for each goal that puts no limit above every score, even an infinite one."""
    return tuple((1, 0.0) if beat is None else (0, beat.score) for beat in box)
