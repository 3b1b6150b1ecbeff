"""What a formula is worked out in: a dict that holds the sets, the values by name and the current indices.

An indexed value is keyed by its label, or by a tuple where it has several.
"""

from collections.abc import Callable
from typing import Any

Environment = dict[Any, Any]
Closure = Callable[[Environment], Any]
# The indices that have a value at some place in a formula.
Bound = frozenset[str]
AtKey = Callable[[Environment, Any], Any]


def as_labels(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else () if key is None else (key,)


class Nested(dict[Any, Any]):
    """An environment whose indices do not disturb those of the one around it."""

    def __init__(self, outer: Environment) -> None:
        super().__init__()
        self.outer: Environment = getattr(outer, "outer", outer)

    def __missing__(self, name: str) -> Any:
        return self.outer[name]


def remembered(closure: Closure, key: Any = None) -> Closure:
    """For a closure that uses no index. Closures with the same `key` share their value."""
    key = key or closure

    def recall(environment: Environment) -> Any:
        outermost = getattr(environment, "outer", environment)
        if key not in outermost:
            outermost[key] = closure(environment)
        return outermost[key]

    return recall


class CircleError(Exception):
    """A value is defined through itself."""


class _NeededError(Exception):
    pass


class Recurrences:
    """Values that are defined by other members of their own item, each worked out once.

    A formula that needs an unknown value is put aside until that is known, so no chain is too long for the stack.
    """

    def __init__(self) -> None:
        self.known: dict[tuple[AtKey, Any], Any] = {}
        self.waiting: dict[tuple[AtKey, Any], None] = {}

    def value(self, formula: AtKey, environment: Environment, key: Any) -> Any:
        wanted = formula, key
        if wanted in self.waiting:
            raise CircleError
        if wanted not in self.known and self.waiting:
            raise _NeededError(wanted)
        if wanted not in self.known:
            self.waiting = {wanted: None}
            try:
                self._work_off(Nested(environment))
            finally:
                self.waiting = {}
        return self.known[wanted]

    def _work_off(self, environment: Environment) -> None:
        while self.waiting:
            formula, key = latest = next(reversed(self.waiting))
            try:
                self.known[latest] = formula(environment, key)
                self.waiting.popitem()
            except _NeededError as needed:
                self.waiting[needed.args[0]] = None
