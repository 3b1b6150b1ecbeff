"""The `enumerate` backend: price the rows, then list the plans near the bound."""

import math
import time
from collections.abc import Callable

from selmaint.backends.enumerate.pricing import price
from selmaint.backends.enumerate.search import search
from selmaint.backends.external.client import Reply
from selmaint.backends.registry import Entry
from selmaint.errors import Fault, SolverError, suggest
from selmaint.files import MEBIBYTE
from selmaint.forms.level.form import LevelForm
from selmaint.forms.level.knapsack import MAX_DENSE_ROWS

DEFAULT_MEMORY_MB = 500


def memory_of(entry: Entry) -> float:
    for name, value in entry.options.items():
        if name != "memory_mb":
            raise SolverError(Fault(entry.place, f"unknown option '{name}'", suggest(name, ["memory_mb"])))
        if not isinstance(value, int | float) or not value > 0:
            raise SolverError(Fault(entry.place, "'memory_mb' must be a number above 0"))
    return entry.options.get("memory_mb", DEFAULT_MEMORY_MB) * MEBIBYTE


def run(form: LevelForm, seconds: float, allowance: Callable[[float], float], memory: float) -> Reply:
    """`allowance` gives the gap that the user accepts at a score."""
    knapsack = form.knapsack
    if knapsack.real_bounds:
        return Reply("declined", message="it takes no real variables")
    if not knapsack.is_dense:
        return Reply("declined", message=f"it takes at most {MAX_DENSE_ROWS} rows over several groups")
    deadline = time.monotonic() + seconds
    if (prices := price(knapsack)) is None:
        return Reply("infeasible")
    found = search(knapsack, prices, lambda cost: allowance(knapsack.offset + cost), deadline, memory)
    values = None if found.plan is None else form.assignment(found.plan)
    if found.stopped:
        message = "time limit" if found.stopped == "time" else "memory cap"
        return Reply("unknown" if values is None else "feasible", values, knapsack.offset + found.bound, message)
    if values is None:
        return Reply("infeasible", None, math.inf)
    return Reply("optimal", values, knapsack.offset + found.bound)
