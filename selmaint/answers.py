"""Answers to questions about a plan: what fixing decisions costs, what a limit is worth, and why not this one.

A `cost` or a `gain` holds an amount for each objective, by its name.
"""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Change:
    """Another decision on one item. `effect` is what it adds to each total, once the changes before it are made."""

    item: str
    before: str
    after: str
    effect: dict[str, float | None]


@dataclass(frozen=True)
class Variant:
    """The best plan under other conditions, and the changes that lead to it from the result's plan."""

    plan: dict[str, Any]
    objectives: dict[str, Any]
    expressions: dict[str, Any]
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Fixed:
    """`status` is that of the search for `free`, the best plan without the fixes. A front has no one such plan."""

    decisions: tuple[str, ...]
    status: str
    cost: dict[str, float | None]
    free: Variant | None


@dataclass(frozen=True)
class Limit:
    """`step` is the least amount by which the limit has to give for a better plan, `best`; it is then `next_value`.

    A step of 0 means that any amount helps. `lifted_gain` is what having no such limit would gain.
    """

    name: str
    label: str
    value: float | None
    status: str
    holds_back: bool | None = None
    step: float | None = None
    next_value: float | None = None
    gain: dict[str, float | None] = field(default_factory=dict)
    best: Variant | None = None
    lifted_gain: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Opposite:
    """The best plan with the opposite decision on an item, or the conflict that rules one out.

    `overruns` says by how much each limit would be broken if that decision changed and nothing else did.
    """

    item: str
    is_in_plan: bool
    status: str
    cost: dict[str, float | None]
    best: Variant | None
    overruns: dict[str, float]
    conflict: tuple[str, ...]


@dataclass(frozen=True)
class Explanation:
    """`order` says how plans under other limits were compared.

    Where no limit alone holds the plan back, `together` is what lifting all of them would gain. Each step is the least
    to within the share `resolution` of its limit.
    """

    status: str
    order: str | None = None
    limits: tuple[Limit, ...] = ()
    together: dict[str, float | None] | None = None
    about: tuple[Opposite, ...] = ()
    resolution: float = 0.0
