"""Cliques: sets of binaries of which at most one is 1, such as the actions on one component."""

from collections.abc import Collection, Iterable, Sequence

from selmaint.algebra.nodes import linear_part
from selmaint.problem.parts import Row


class Cliques:
    def __init__(
        self, rows: Iterable[Row], lower: Sequence[float], upper: Sequence[float], reals: Collection[int]
    ) -> None:
        self.lower, self.upper = lower, upper
        self.binaries = {v for v in range(len(lower)) if (lower[v], upper[v]) == (0, 1) and v not in reals}
        self.sets_of: dict[int, list[frozenset[int]]] = {}
        for row in rows:
            if members := self.at_most_one(row):
                for member in members:
                    self.sets_of.setdefault(member, []).append(members)

    def at_most_one(self, row: Row) -> frozenset[int]:
        """The binaries of a linear row, if no two of them fit in it together."""
        if any(type(node) is not int for _, node in row.terms.terms):
            return frozenset()
        weights = linear_part(row.terms)
        members = {v: weight for v, weight in weights.items() if v in self.binaries and weight > 0}
        least = sum(min(weight * self.lower[v], weight * self.upper[v]) for v, weight in weights.items())
        is_clique = len(members) > 1 and least + sum(sorted(members.values())[:2]) > row.limit + row.tolerance
        return frozenset(members if is_clique else ())

    def options(self, variables: Iterable[int]) -> list[int] | None:
        """Those of the variables that are not fixed, if they belong to one clique."""
        free = [v for v in variables if self.lower[v] < self.upper[v]]
        if len(free) < 2:
            return free if self.binaries.issuperset(free) else None
        return free if any(members.issuperset(free) for members in self.sets_of.get(free[0], ())) else None
