"""How far a search may go, and what it came to."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from selmaint.algebra.arrays import Indices
from selmaint.backends.interface import Task

# About a minute.
DEFAULT_STEPS = 1e9


@dataclass
class Effort:
    """Shared by all the searches for one stage. A step is one number in one bound: unlike seconds, it is repeatable."""

    seconds_left: Callable[[], float] = lambda: math.inf
    steps_left: float = math.inf

    @property
    def is_spent(self) -> bool:
        return self.steps_left <= 0 or self.seconds_left() <= 0

    @classmethod
    def of_task(cls, task: Task, steps: float) -> "Effort":
        """A time limit takes the place of the limit on `steps`."""
        return cls(lambda: task.seconds_left, steps if task.deadline == math.inf else math.inf)

    @classmethod
    def of_seconds(cls, seconds: float) -> "Effort":
        deadline = time.monotonic() + seconds
        return cls(lambda: deadline - time.monotonic())


@dataclass(frozen=True)
class Aim:
    """Only plans that score up to `cutoff` count. `allowance` gives the gap that the user accepts at a score."""

    cutoff: float = math.inf
    allowance: Callable[[float], float] = lambda score: 0.0
    improved: Callable[[float, float], None] = lambda score, bound: None


@dataclass(frozen=True)
class Outcome:
    """No plan scores below `bound`. `too_hard` names the block at which the effort ran out; None after a proof."""

    plan: Indices | None
    score: float
    bound: float
    too_hard: str | None = None
