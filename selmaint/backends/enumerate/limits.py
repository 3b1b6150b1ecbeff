"""What can end an enumeration before it has a proof."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum


class Stop(Enum):
    TIME = "time"
    MEMORY = "memory"


class LimitError(Exception):
    def __init__(self, stop: Stop) -> None:
        super().__init__(stop)
        self.stop = stop


@dataclass(frozen=True)
class Limits:
    """`memory` is in bytes."""

    seconds_left: Callable[[], float]
    memory: float

    def check_time(self) -> None:
        if self.seconds_left() <= 0:
            raise LimitError(Stop.TIME)

    def check_memory(self, needed: float) -> None:
        if needed > self.memory:
            raise LimitError(Stop.MEMORY)
