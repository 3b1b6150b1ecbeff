"""The level form of a task, as the solvers that take it get it. A module too wide to list has its levels generated."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from selmaint import clock
from selmaint.backends.diagram.effort import DEFAULT_STEPS, Effort
from selmaint.backends.diagram.stages import Found, solve_stage
from selmaint.backends.diagram.trees import has_structure
from selmaint.backends.interface import TIME_LIMIT, Task
from selmaint.forms.level.groups import Groups
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.forms.level.table import Table
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Stage

# The last search of each stage, and what it was asked. A stage is put in form several times, for several solvers.
_searches: WeakKeyDictionary[Stage, tuple[tuple[object, ...], float, Found]] = WeakKeyDictionary()


def knapsack_of(task: Task, list_quantities: bool) -> tuple[Table, Knapsack | None]:
    """None if presolve leaves no plan. Only levels can be excluded, so an exclusion has the quantities listed."""
    try:
        table = task.tables.for_stage(task.stage, list_quantities=list_quantities or bool(task.excluded))
    except NoFormError:
        # Generated levels rest on the very search that a check should test.
        if task.is_check or not has_structure(task.stage):
            raise
        table = _generated(task)
    return table, presolved(table, task.relaxed, task.cutoff, task.excluded)


def effort_for(task: Task, steps: float) -> Effort:
    """A time limit takes the place of the limit on `steps`."""
    return Effort(lambda: task.seconds_left, steps if task.deadline == math.inf else math.inf)


def searched(task: Task, steps: float = DEFAULT_STEPS) -> Found:
    asked = len(task.relaxed.rows), task.excluded, task.gap
    before, cutoff, found = _searches.get(task.stage, ((), 0.0, None))
    if found is None or task.cutoff > cutoff or not (before == asked or (found.too_hard and before[:2] == asked[:2])):
        found = solve_stage(task, effort_for(task, steps))
        _searches[task.stage] = asked, task.cutoff, found
    return found


def why_unproven(found: Found, task: Task) -> str:
    if not found.too_hard:
        return TIME_LIMIT if task.seconds_left <= 0 else "too many ways to combine the blocks' plans"
    if task.deadline < math.inf:
        return f"{TIME_LIMIT}; the block {found.too_hard} was too hard to prove in that time"
    return f"the block {found.too_hard} was too hard to prove; with a time limit the search goes on for that long"


def _generated(task: Task) -> Table:
    """Holds a best plan of the task. Where a module stands alone, the search leaves no other."""
    found = searched(replace(task, gap=0.0))
    if found.levels is None and found.too_hard is not None:
        if task.seconds_left <= 0:
            raise clock.OverdueError
        raise NoFormError(why_unproven(found, task))
    if (levels := found.levels) is None:
        known = task.stage.variables
        integers = tuple(variable for variable in range(len(known)) if variable not in known.reals)
        plans = [] if found.values is None else [task.stage.plan_from(found.values)]
        levels = [(integers, np.array(plans).reshape(-1, len(known)).T[list(integers)])]
    return Table(Groups([members for members, _ in levels], [values for _, values in levels], set(), set(), True))
