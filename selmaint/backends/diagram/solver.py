"""The `diagram` entry of the registry."""

import math
from collections.abc import Sequence
from contextlib import suppress

from selmaint.algebra.failure import Failure
from selmaint.algebra.nodes import Function, Operand, Product, Sum, variables_of
from selmaint.backends.diagram.deviations import DeclinedError
from selmaint.backends.diagram.effort import DEFAULT_STEPS
from selmaint.backends.diagram.fronts import front_of_two
from selmaint.backends.enumerate.solver import scan_series, whole_front
from selmaint.backends.interface import Answer, FrontAnswer, Series, Solver, Task
from selmaint.backends.levels import effort_for, searched, why_unproven
from selmaint.backends.registry import Entry
from selmaint.errors import Fault, SolverError, suggest
from selmaint.forms.level.groups import MAX_GROUP_LEVELS
from selmaint.forms.level.table import Tables
from selmaint.problem.goal import Goal
from selmaint.problem.parts import NoFormError, Variables
from selmaint.problem.stage import Stage
from selmaint.problem.status import Status

# A structure with more plans than this is quicker to search than to list.
WIDE_FROM = 5_000


class DiagramSolver(Solver):
    is_specialist = True

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry)
        if entry.forms != ("level",):
            raise SolverError(Fault(entry.place, "it takes only the level form"))
        for name, value in entry.options.items():
            if name != "max_steps":
                raise SolverError(Fault(entry.place, f"unknown option '{name}'", suggest(name, ["max_steps"])))
            if not isinstance(value, int | float) or not value > 0:
                raise SolverError(Fault(entry.place, "'max_steps' must be a number above 0"))
        self.steps = entry.options.get("max_steps", DEFAULT_STEPS)
        self._plans: dict[Sum, float] = {}

    def accepts(self, stage: Stage) -> bool:
        return self._widest(stage, ()) > WIDE_FROM

    def _widest(self, stage: Stage, goals: Sequence[Goal]) -> float:
        """The plans of the widest structure in the stage or the goals."""
        sums = [stage.goal.terms, *(row.terms for row in stage.rows), *(goal.terms for goal in goals)]
        for terms in sums:
            if terms not in self._plans:
                curved = (node for _, node in terms.terms if type(node) is not int)
                self._plans[terms] = max((_plans_of_structure(node, stage.variables) for node in curved), default=0.0)
        return max(map(self._plans.__getitem__, sums))

    def solve(self, task: Task) -> Answer:
        try:
            found = searched(task, self.steps)
        except DeclinedError as refusal:
            return Answer(Status.DECLINED, note=str(refusal))
        if found.too_hard is not None:
            status = Status.UNKNOWN if found.values is None else Status.FEASIBLE
            return Answer(
                status, found.values, found.bound, why_unproven(found, task), is_last_word=bool(found.too_hard)
            )
        if found.values is None:
            return Answer(Status.INFEASIBLE, None, math.inf)
        return Answer(Status.OPTIMAL, found.values, found.bound)

    def first_values(self, task: Task) -> dict[int, float] | None:
        """The search finds its own first plan. It needs one only where nothing but a cutoff may bound a count."""
        known = task.stage.variables
        is_endless = any(known.upper[v] == math.inf and v not in known.reals for v in task.stage.goal.terms.variables)
        return super().first_values(task) if is_endless else None

    def series(self, stage: Stage, goals: Sequence[Goal], tables: Tables) -> Series | None:
        return scan_series(stage, goals, tables) if self._widest(stage, goals) <= MAX_GROUP_LEVELS else None

    def front(self, task: Task, goals: Sequence[Goal]) -> FrontAnswer | None:
        """Where the levels can be listed, merging them is quicker than any search."""
        if self._widest(task.stage, goals) <= MAX_GROUP_LEVELS:
            with suppress(NoFormError):
                return whole_front(task, goals)
        return front_of_two(task, goals, lambda: effort_for(task, self.steps)) if len(goals) == 2 else None


def _plans_of_structure(node: Operand, known: Variables) -> float:
    """Roughly; 0 for a term that is no structure's."""
    if isinstance(node, Function):
        return _plans_of_structure(node.argument, known)
    if isinstance(node, Sum):
        return _plans_of_structure(node.terms[0][1], known) if len(node.terms) == 1 else 0.0
    if not isinstance(node, Failure | Product):
        return 0.0
    parts = node.operands if isinstance(node, Failure) else node.factors
    inner = [_plans_of_structure(part, known) for part in parts]
    if isinstance(node, Product) and not any(inner):
        return 0.0
    return math.prod(plans or _plans_of_leaf(part, known) for plans, part in zip(inner, parts, strict=True))


def _plans_of_leaf(leaf: Operand, known: Variables) -> float:
    """Binary variables are taken to be a choice of at most one."""
    ranges = [known.upper[v] - known.lower[v] for v in variables_of(leaf)]
    return 1.0 + sum(ranges) if all(size <= 1 for size in ranges) else math.prod(1.0 + size for size in ranges)
