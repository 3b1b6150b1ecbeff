"""The members of a set as numbers: by their position in the data, and by what their labels say."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from selmaint.errors import listing
from selmaint.language.functions import without_round_off
from selmaint.language.items import Set


class MemberError(Exception):
    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message, self.hint = message, hint


class NoSuchMemberError(MemberError):
    """A test with `in` takes this for "no"."""


class Members:
    """Positions count from 1. A position may lie off either end until it is turned back into a member."""

    def __init__(self, declared: Set, labels: Iterable[str]) -> None:
        self.name, self.noun, self.is_ordered = declared.name, declared.column, declared.ordered
        self.labels = list(labels)
        self.positions = {label: float(at) for at, label in enumerate(self.labels, 1)}

    def position_of(self, label: str) -> float:
        if label not in self.positions:
            raise NoSuchMemberError(f"the data has no {self.noun} '{label}'")
        return self.positions[label]

    def at_position(self, position: float) -> str:
        if (position := without_round_off(position)) % 1:
            raise MemberError(f"a step along {self.name} has to be a whole number")
        if 1 <= position <= len(self.labels):
            return self.labels[int(position) - 1]
        if not self.labels:
            raise NoSuchMemberError(f"the data has no {self.noun}")
        side, end, sign, test = ("before", "first", "-", ">") if position < 1 else ("past", "last", "+", "<")
        guard = f"if t {test} {end}({self.name})"
        hint = (
            f"Guard it, as in '(x[t {sign} 1] {guard} else 0)', or leave that {self.noun} out with"
            f" 'for: t in {self.name} {guard}'. For a longer step, the guard is 'if t {sign} k in {self.name}'."
        )
        label = self.labels[0 if position < 1 else -1]
        raise NoSuchMemberError(f"this steps {side} the {end} {self.noun}, '{label}'", hint)

    def number_of(self, label: str) -> float:
        if label not in self.numbers:
            hint = (
                f"position(t) counts the members from 1, and 't > first({self.name})' compares by their order."
                if self.is_ordered
                else f"Label the members with numbers. Or give {self.name} 'ordered: true', and write position(t)."
            )
            raise MemberError(f"the {self.noun} '{label}' is used as a number", hint)
        return self.numbers[label]

    def with_number(self, number: float) -> str:
        if (number := without_round_off(number)) not in self.by_number:
            raise NoSuchMemberError(f"the data has no {self.noun} {number:.15g}", f"It has {listing(self.labels)}.")
        return self.by_number[number]

    def number_at(self, position: float) -> float:
        """`t - 1` as a number. Steps and arithmetic on the label agree only where the labels count up by one."""
        if self.offset is None:
            hint = "Write position(t) to count members from 1, or number(t) to calculate with the label itself."
            raise MemberError(f"a step is used as a number, but the labels of {self.name} do not count up by 1", hint)
        return position + self.offset

    def whole_numbers(self) -> dict[float, str]:
        """The members that a decision can pick."""
        for label in self.labels:
            if self.numbers.get(label, math.nan) % 1:
                hint = (
                    f"Label the members 0, 1, 2 and so on. Or choose with a binary y[k] for each k in {self.name},"
                    f" ask that they add up to 1, and write sum(table[k] * y[k] for k in {self.name})."
                )
                raise MemberError(f"a decision cannot pick the {self.noun} '{label}', which is no whole number", hint)
        return self.by_number

    @cached_property
    def numbers(self) -> dict[str, float]:
        found = {}
        for label in self.labels:
            with suppress(ValueError):
                if math.isfinite(number := float(label)) and "_" not in label:
                    found[label] = number
        return found

    @cached_property
    def by_number(self) -> dict[float, str]:
        found: dict[float, str] = {}
        for label, number in self.numbers.items():
            if found.setdefault(number, label) != label:
                message = f"'{found[number]}' and '{label}' in {self.name} are the same number"
                raise MemberError(message, "Spell it one way in all the data.")
        return found

    @cached_property
    def offset(self) -> float | None:
        offsets = {self.numbers.get(label, math.inf) - position for label, position in self.positions.items()}
        return offsets.pop() if len(offsets) == 1 and math.inf not in offsets else None
