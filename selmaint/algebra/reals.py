"""The best values of the linear real variables, once the integers are fixed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.evaluate import term_values
from selmaint.algebra.linear import InfeasibleError, Sparse, solve_to_round_off
from selmaint.algebra.nodes import Sum, total
from selmaint.algebra.problem import Plan, Row, Variables

Weights = Mapping[int, float]


@dataclass(frozen=True)
class _Room:
    """What a row leaves for its real variables."""

    weights: Weights
    limit: float
    leeway: float


def settle(plan: Plan, movable: set[int], rows: Mapping[Row, Weights], costs: Weights, known: Variables) -> bool:
    """True means that a row which is still broken would be broken by any other values too."""
    low = {real: known.lower[real] for real in movable}
    high = {real: known.upper[real] for real in movable}
    shared = []
    for row, all_weights in rows.items():
        weights = {real: c for real, c in all_weights.items() if real in movable and c}
        fixed = Sum(0.0, [term for term in row.terms.terms if term[1] not in weights])
        limit = row.limit - row.tolerance - total(term_values(fixed, plan))
        if len(weights) > 1 and math.isfinite(limit):
            shared.append(_Room(weights, limit, row.tolerance))
        elif weights and math.isfinite(limit):
            ((real, coefficient),) = weights.items()
            if coefficient > 0:
                high[real] = min(high[real], limit / coefficient)
            else:
                low[real] = max(low[real], limit / coefficient)
    coupled = sorted({real for room in shared for real in room.weights})
    values = {}
    for real in movable.difference(coupled):
        cost = costs.get(real, 0.0)
        values[real] = low[real] if cost > 0 else high[real] if cost < 0 else min(max(0.0, low[real]), high[real])
    try:
        together = _solve_together(coupled, shared, costs, low, high) if coupled else {}
    except InfeasibleError:
        together = {}
    for real, value in (values | (together or {})).items():
        if math.isfinite(value):
            plan[real] = min(max(value, known.lower[real]), known.upper[real])
    return together is not None


def _solve_together(
    reals: list[int], rooms: list[_Room], costs: Weights, low: Weights, high: Weights
) -> dict[int, float] | None:
    column_of = {real: at for at, real in enumerate(reals)}
    entries = [(at, column_of[real], c) for at, room in enumerate(rooms) for real, c in room.weights.items()]
    found = solve_to_round_off(
        np.array([costs.get(real, 0.0) for real in reals]),
        Sparse(*map(np.array, zip(*entries, strict=True))),
        np.array([room.limit for room in rooms]),
        np.array([room.leeway for room in rooms]),
        (np.array([low[real] for real in reals]), np.array([max(low[real], high[real]) for real in reals])),
    )
    return None if found is None else dict(zip(reals, found.tolist(), strict=True))
