"""The level form of a task, as the solvers that take it get it. A module too wide to list has its levels generated."""

from selmaint.backends.diagram.width import width
from selmaint.backends.interface import Task
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.forms.level.table import Table
from selmaint.problem.parts import NoFormError


def knapsack_of(task: Task, list_quantities: bool) -> tuple[Table, Knapsack | None]:
    """None if presolve leaves no plan. Only levels can be excluded, so an exclusion has the quantities listed."""
    stage = task.stage
    try:
        table = task.tables.for_stage(stage, list_quantities=list_quantities or bool(task.excluded))
    except NoFormError:
        sums = [stage.goal.terms, *(row.terms for row in stage.rows)]
        # Generated levels rest on the very search that a check should test.
        if task.is_check or not any(width(terms, stage.variables) for terms in sums):
            raise
        from selmaint.backends.diagram.answers import generated_table

        table = generated_table(task)
    return table, presolved(table, task.relaxed, task.cutoff, task.excluded)
