"""Taking the real variables out of linear inequalities, by Fourier-Motzkin elimination.

A real variable has a value that fits exactly if each of its floors lies below each of its ceilings. So "h <= 3" and
"time - h <= 60" can give way to "time <= 63", and no plan is lost or gained.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from selmaint.algebra.nodes import Sum, variables_of
from selmaint.algebra.piecewise import Extreme
from selmaint.checker.finding import UndecidedError
from selmaint.problem.parts import Row, Variables
from selmaint.tolerances import EXACT_SUM_ERROR

MOST_NEW_ROWS = 500


@dataclass(eq=False)
class _Inequality:
    name: str
    terms: dict[Any, float]
    limit: float

    def add(self, terms: dict[Any, float], limit: float, weight: float) -> None:
        for node, coefficient in terms.items():
            old = self.terms.pop(node, 0.0)
            if abs(new := old + weight * coefficient) > EXACT_SUM_ERROR * abs(old):
                self.terms[node] = new
        self.limit += weight * limit + EXACT_SUM_ERROR * abs(weight * limit)


# The floors or the ceilings of one variable, each with the size of the coefficient that it had there.
Side = list[tuple[float, _Inequality]]


def without_reals(rows: Sequence[Row], reals: Collection[int], known: Variables) -> list[Row]:
    """Rows on the other variables that hold wherever these do. The reals must stand only as terms of their own."""
    kept: list[Row] = []
    system: dict[_Inequality, None] = {}
    holding: dict[int, list[_Inequality]] = {real: [] for real in reals}

    def enter(inequality: _Inequality, nodes: Collection[Any]) -> None:
        system[inequality] = None
        for node in nodes:
            if node in holding:
                holding[node].append(inequality)

    for row in rows:
        if holding.keys().isdisjoint(row.terms.variables):
            kept.append(row)
            continue
        inequality = _Inequality(row.name, {}, row.limit)
        for coefficient, node in row.terms.terms:
            inequality.add({node: coefficient}, 0.0, 1.0)
        enter(inequality, inequality.terms)
    for real in sorted(holding, key=lambda real: len(holding[real])):
        present = [found for found in dict.fromkeys(holding.pop(real)) if found in system and real in found.terms]
        ends = ((-1.0, -known.lower[real]), (1.0, known.upper[real]))
        present += [_Inequality(known.names[real], {real: sign}, end) for sign, end in ends if end < math.inf]
        sides: tuple[Side, Side] = [], []
        for inequality in present:
            coefficient = inequality.terms.pop(real)
            sides[coefficient > 0].append((abs(coefficient), inequality))
            system.pop(inequality, None)
        for inequality, added in _pairs(*sides, holding.keys()):
            enter(inequality, added)
    return kept + [Row(row.name, Sum(0.0, [(c, node) for node, c in row.terms.items()]), row.limit) for row in system]


def _pairs(floors: Side, ceilings: Side, reals: Collection[int]) -> list[tuple[_Inequality, Collection[Any]]]:
    """Each floor added to each ceiling so that the variable cancels, with the terms that are new to the result."""
    for one, others in sorted([(floors, ceilings), (ceilings, floors)], key=lambda sides: _length(sides[0])):
        if merged := _as_one(one, reals):
            # In place, as the objective may hold thousands of deviations that go one after another.
            size, only = merged
            for weight, other in others:
                other.add(only.terms, only.limit, weight / size)
            return [(other, only.terms) for _, other in others]
    if len(floors) * len(ceilings) > len(floors) + len(ceilings) + MOST_NEW_ROWS:
        raise UndecidedError("too many constraints share its real variables")
    pairs: list[tuple[_Inequality, Collection[Any]]] = []
    for size, floor in floors:
        for weight, ceiling in ceilings:
            both = _Inequality(ceiling.name, dict(ceiling.terms), ceiling.limit)
            both.add(floor.terms, floor.limit, weight / size)
            pairs.append((both, both.terms))
    return pairs


def _length(side: Side) -> int:
    return sum(len(inequality.terms) for _, inequality in side)


def _as_one(side: Side, reals: Collection[int]) -> tuple[float, _Inequality] | None:
    """One inequality that says as much as all of these, where that ties no variables which were apart."""
    if len(side) == 1:
        return side[0]
    spans = {variables_of(node) for _, inequality in side for node in inequality.terms}
    variables = {variable for span in spans for variable in span}
    if not side or len(variables) > max(map(len, spans), default=0) or any(v in reals for v in variables):
        return None
    if not variables:
        return min(side, key=lambda entry: entry[1].limit / entry[0])
    parts = [Sum(-each.limit / size, [(c / size, node) for node, c in each.terms.items()]) for size, each in side]
    return 1.0, _Inequality(side[0][1].name, {Extreme(True, parts): 1.0}, 0.0)
