"""The level form of a task, as the solvers that take it get it."""

from selmaint.backends.interface import Task
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.forms.level.table import Table


def knapsack_of(task: Task, list_quantities: bool) -> tuple[Table, Knapsack | None]:
    """None if presolve leaves no plan. Only levels can be excluded, so an exclusion has the quantities listed."""
    table = task.tables.for_stage(task.stage, list_quantities=list_quantities or bool(task.excluded))
    return table, presolved(table, task.relaxed, task.cutoff, task.excluded)
