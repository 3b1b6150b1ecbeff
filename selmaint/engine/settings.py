"""Who is asked, and within what limits."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from selmaint.backends.registry import Entry, Registry

# From this many integer variables on, stages go through presolve on the table before a solver sees them.
LARGE = 30


def _no_progress(_: str) -> None:
    pass


@dataclass(frozen=True)
class Settings:
    registry: Registry
    # The solvers that the user named; none means the registry's defaults, each within its size limits.
    solvers: tuple[str, ...] = ()
    form: str | None = None
    check: bool = True
    gap: float = 0.0
    deadline: float = math.inf
    progress: Callable[[str], None] = _no_progress

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def entries(self, size: int) -> list[Entry]:
        if self.solvers:
            return [self.registry.entry(name) for name in dict.fromkeys(self.solvers)]
        entries = [self.registry.entry(name) for name in dict.fromkeys(self.registry.defaults)]
        entries = [entry for entry in entries if self.forms(entry)] or entries
        return [entry for entry in entries if size >= entry.min_size] or entries

    def forms(self, entry: Entry) -> tuple[str, ...]:
        return tuple(form for form in entry.forms if self.form in (None, form))
