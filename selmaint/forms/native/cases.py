"""The few values that some integer variables can take together, each with a binary that is 1 in that case alone.

Any function of those variables is then linear in the binaries.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from selmaint.algebra.nodes import Sum, combine, linear_part, single
from selmaint.forms.program import ProgramBuilder
from selmaint.problem.parts import Row

# With more, the binaries slow a solver down more than the linear form helps it.
MAX_CASES = 256


@dataclass(frozen=True)
class Case:
    """The first case of a list holds where none of the others does, so it needs no switch."""

    values: dict[int, float]
    switch: Sum


def picked(cases: Sequence[Case], values: Sequence[float]) -> Sum:
    """The value of the case that holds."""
    return combine(((value - values[0], case.switch) for case, value in zip(cases, values, strict=True)), values[0])


class Cases:
    """`column` gives a model's variable over the program's. The program has to hold the `rows`."""

    def __init__(
        self,
        builder: ProgramBuilder,
        column: Callable[[int], Sum],
        rows: Iterable[Row],
        bounds: tuple[Sequence[float], Sequence[float]],
        reals: set[int],
    ) -> None:
        self.builder, self.column, self.rows, self.reals = builder, column, rows, reals
        self.lower, self.upper = bounds
        self.found: dict[tuple[int, ...], list[Case] | None] = {}

    @cached_property
    def cliques(self) -> dict[int, list[set[int]]]:
        """Those that each binary belongs to."""
        found: dict[int, list[set[int]]] = {}
        for clique in map(self.clique_in, self.rows):
            for member in clique:
                found.setdefault(member, []).append(clique)
        return found

    def clique_in(self, row: Row) -> set[int]:
        """The binaries of a linear row if no two of them fit in it together, as with the actions on one component."""
        if any(type(node) is not int for _, node in row.terms.terms):
            return set()
        weights = linear_part(row.terms)
        members = {v: weight for v, weight in weights.items() if weight > 0 and self.is_binary(v)}
        least = sum(min(weight * self.lower[v], weight * self.upper[v]) for v, weight in weights.items())
        is_clique = len(members) > 1 and least + sum(sorted(members.values())[:2]) > row.limit + row.tolerance
        return set(members) if is_clique else set()

    def is_binary(self, variable: int) -> bool:
        return (self.lower[variable], self.upper[variable]) == (0, 1) and variable not in self.reals

    def of(self, variables: tuple[int, ...]) -> list[Case] | None:
        """None if there are too many."""
        if variables not in self.found:
            first = Case({v: self.lower[v] for v in variables}, Sum())
            others = self.others(first.values, [v for v in variables if self.lower[v] < self.upper[v]])
            self.found[variables] = None if others is None else [first, *others]
        return self.found[variables]

    def others(self, first: dict[int, float], free: list[int]) -> list[Case] | None:
        is_one_binary = len(free) < 2 and all(map(self.is_binary, free))
        if is_one_binary or any(clique.issuperset(free) for clique in self.cliques.get(free[0], ())):
            return [Case(first | {v: 1.0}, self.column(v)) for v in free]
        counts = [self.upper[v] - self.lower[v] + 1 for v in free]
        if not self.reals.isdisjoint(free) or math.prod(counts) > MAX_CASES:
            return None
        cases = []
        for steps in itertools.islice(itertools.product(*(range(int(count)) for count in counts)), 1, None):
            values = first | {v: first[v] + step for v, step in zip(free, steps, strict=True)}
            cases.append(Case(values, single(self.builder.variables.add("case", 0, 1, True))))
        self.builder.add_row("one_case", combine((1.0, case.switch) for case in cases).terms, -math.inf, 1.0, None)
        for v in free:
            rest = combine([(1.0, self.column(v)), *((first[v] - case.values[v], case.switch) for case in cases)])
            self.builder.add_row("case", rest.terms, first[v] - rest.constant, first[v] - rest.constant, None)
        return cases
