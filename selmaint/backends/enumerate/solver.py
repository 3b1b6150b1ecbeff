"""The `enumerate` solver: a Lagrangian bound on the multiple-choice knapsack, then every plan near that bound."""

import math
from collections.abc import Sequence

import numpy as np

from selmaint.backends.enumerate.front import whole_front
from selmaint.backends.enumerate.limits import DEFAULT_MEMORY, Limits
from selmaint.backends.enumerate.pricing import can_price, price
from selmaint.backends.enumerate.products import ProductGoal, search_products
from selmaint.backends.enumerate.scan import scan_series
from selmaint.backends.enumerate.search import Found, search
from selmaint.backends.interface import BY_PRESOLVE, Answer, FrontAnswer, Series, Solver, Task
from selmaint.backends.levels import knapsack_of
from selmaint.backends.registry import Entry
from selmaint.files import MEBIBYTE
from selmaint.forms.level.knapsack import MAX_DENSE_ROWS, Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.forms.level.table import Table, Tables
from selmaint.problem.goal import Goal
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Stage
from selmaint.problem.status import Status


class EnumerateSolver(Solver):
    def __init__(self, entry: Entry) -> None:
        super().__init__(entry)
        self.memory = entry.sole_option("memory_mb", DEFAULT_MEMORY / MEBIBYTE) * MEBIBYTE

    def solve(self, task: Task) -> Answer:
        try:
            table, knapsack = knapsack_of(task, list_quantities=True)
        except NoFormError:
            if answer := _solve_with_products(task, self.memory):
                return answer
            raise
        if knapsack is None:
            return Answer(Status.INFEASIBLE, note=BY_PRESOLVE)
        return solve_knapsack(table, knapsack, task, self.memory)

    def first_values(self, task: Task) -> None:
        """Pricing finds a better plan than greedy moves do, and sooner."""

    def forced_values(self, task: Task) -> dict[int, float]:
        """By reduced-cost fixing. Dominated levels count too, as the caller may have other constraints in mind."""
        table = task.tables.for_stage(task.stage)
        knapsack = presolved(table, task.relaxed, task.cutoff)
        if knapsack is None or not can_price(knapsack) or (prices := price(knapsack)) is None:
            return {}
        is_open = np.isin(np.arange(table.size), knapsack.levels[prices.levels_within(task.cutoff - knapsack.offset)])
        own = np.split(is_open, table.starts[1:-1])
        taken = {variable: values[own[table.group_of[variable]]] for variable, values in table.values_of.items()}
        return {variable: float(values[0]) for variable, values in taken.items() if len(set(values.tolist())) == 1}

    def series(self, stage: Stage, goals: Sequence[Goal], tables: Tables) -> Series | None:
        return scan_series(stage, goals, tables)

    def front(self, task: Task, goals: Sequence[Goal]) -> FrontAnswer | None:
        return whole_front(task, goals, self.memory)


def solve_knapsack(table: Table, knapsack: Knapsack, task: Task, memory: float) -> Answer:
    if knapsack.real_bounds:
        return Answer(Status.DECLINED, note="it takes no real variables")
    if not knapsack.is_dense:
        return Answer(Status.DECLINED, note=f"it takes at most {MAX_DENSE_ROWS} constraints over several groups")
    if (prices := price(knapsack)) is None:
        return Answer(Status.INFEASIBLE)
    offset = knapsack.offset
    found = search(
        knapsack,
        prices,
        lambda cost: task.allowance(offset + cost),
        Limits(lambda: task.seconds_left, memory),
        lambda cost, bound: task.improved(offset + cost, offset + bound),
    )
    return _answer(table, knapsack, found, offset + max(found.bound, 0.0))


def _solve_with_products(task: Task, memory: float) -> Answer | None:
    """None unless it is only a few products in the goal that tie the groups together."""
    if (goal := ProductGoal.of(task.stage.goal.terms)) is None:
        return None
    table = task.tables.for_stage(task.stage.without_objective(), goal.sums)
    if (knapsack := presolved(table, task.relaxed.without_objective(), excluded=task.excluded)) is None:
        return Answer(Status.INFEASIBLE, note=BY_PRESOLVE)
    if not can_price(knapsack) or (scores := goal.scores(table, knapsack)) is None:
        return None
    found = search_products(goal, knapsack, scores, task.allowance, Limits(lambda: task.seconds_left, memory))
    return _answer(table, knapsack, found, found.bound)


def _answer(table: Table, knapsack: Knapsack, found: Found, bound: float) -> Answer:
    values = None if found.plan is None else table.assignment(knapsack.levels[found.plan])
    if found.stopped:
        return Answer(Status.UNKNOWN if values is None else Status.FEASIBLE, values, bound, found.stopped.value)
    return Answer(Status.INFEASIBLE, None, math.inf) if values is None else Answer(Status.OPTIMAL, values, bound)
