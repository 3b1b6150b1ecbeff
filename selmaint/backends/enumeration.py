"""The `enumerate` backend: price the rows, then list the plans near the bound."""

import math
import time
from collections.abc import Callable

from selmaint.backends.external import Reply
from selmaint.backends.registry import Entry
from selmaint.errors import Fault, SolverError, suggest
from selmaint.files import MEBIBYTE
from selmaint.forms.level import LevelForm
from selmaint.forms.pricing import price
from selmaint.forms.reach import search
from selmaint.forms.selection import MAX_DENSE_ROWS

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
    selection = form.selection
    if selection.real_bounds:
        return Reply("declined", message="it takes no real variables")
    if not selection.is_dense:
        return Reply("declined", message=f"it takes at most {MAX_DENSE_ROWS} rows over several groups")
    deadline = time.monotonic() + seconds
    if (prices := price(selection)) is None:
        return Reply("infeasible")
    found = search(selection, prices, lambda cost: allowance(selection.offset + cost), deadline, memory)
    values = None if found.plan is None else form.assignment(found.plan)
    if found.stopped:
        message = "time limit" if found.stopped == "time" else "memory cap"
        return Reply("unknown" if values is None else "feasible", values, selection.offset + found.bound, message)
    if values is None:
        return Reply("infeasible", None, math.inf)
    return Reply("optimal", values, selection.offset + found.bound)
