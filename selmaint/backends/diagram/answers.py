"""What a search gives: an answer for the `diagram` solver, and a table of levels for the others."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from selmaint import clock
from selmaint.backends.diagram.deviations import DeclinedError
from selmaint.backends.diagram.effort import DEFAULT_STEPS, Effort
from selmaint.backends.diagram.stages import Found, solve_stage
from selmaint.backends.interface import TIME_LIMIT, Answer, Task
from selmaint.forms.level.groups import Groups
from selmaint.forms.level.table import Table
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Stage
from selmaint.problem.status import Status

# The last search of each stage, and what it was asked. A stage is put in form several times, for several solvers.
_searches: WeakKeyDictionary[Stage, tuple[tuple[object, ...], float, Found]] = WeakKeyDictionary()


def answer(task: Task, steps: float) -> Answer:
    try:
        found = _searched(task, steps)
    except DeclinedError as refusal:
        return Answer(Status.DECLINED, note=str(refusal))
    if found.too_hard is None and found.values is None:
        return Answer(Status.INFEASIBLE, None, math.inf)
    if found.too_hard is None:
        return Answer(Status.OPTIMAL, found.values, found.bound)
    status = Status.UNKNOWN if found.values is None else Status.FEASIBLE
    # Where no block was too hard, what is left is a knapsack, which a MILP solver may well finish.
    is_for_others = not found.too_hard and task.seconds_left > 0
    return Answer(Status.DECLINED if is_for_others else status, found.values, found.bound, _why_unproven(found, task))


def generated_table(task: Task) -> Table:
    """Holds a best plan of the task. Where a module stands alone, the search leaves no other."""
    found = _searched(replace(task, gap=0.0), DEFAULT_STEPS)
    if found.levels is None and found.too_hard is not None:
        if task.seconds_left <= 0:
            raise clock.OverdueError
        raise NoFormError(_why_unproven(found, task))
    if (levels := found.levels) is None:
        known = task.stage.variables
        integers = tuple(variable for variable in range(len(known)) if variable not in known.reals)
        plans = [] if found.values is None else [task.stage.plan_from(found.values)]
        levels = [(integers, np.array(plans).reshape(-1, len(known)).T[list(integers)])]
    return Table(Groups([members for members, _ in levels], [values for _, values in levels], set(), set(), True))


def _searched(task: Task, steps: float) -> Found:
    asked = len(task.relaxed.rows), task.excluded, task.gap
    before, cutoff, found = _searches.get(task.stage, ((), 0.0, None))
    if found is None or task.cutoff > cutoff or not (before == asked or (found.too_hard and before[:2] == asked[:2])):
        found = solve_stage(task, Effort.of_task(task, steps))
        _searches[task.stage] = asked, task.cutoff, found
    return found


def _why_unproven(found: Found, task: Task) -> str:
    if not found.too_hard:
        return TIME_LIMIT if task.seconds_left <= 0 else "too many ways to combine the blocks' plans"
    if task.deadline < math.inf:
        return f"{TIME_LIMIT}; the block {found.too_hard} was too hard to prove in that time"
    return f"the block {found.too_hard} was too hard to prove; with a time limit the search goes on for that long"
