"""What can end an enumeration before it has a proof."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from selmaint.backends.interface import TIME_LIMIT
from selmaint.files import MEBIBYTE

DEFAULT_MEMORY = 500 * MEBIBYTE


class Stop(Enum):
    """Each value is the note that an answer gets."""

    TIME = TIME_LIMIT
    MEMORY = "memory cap"


class LimitError(Exception):
    def __init__(self, stop: Stop) -> None:
        super().__init__(stop)
        self.stop = stop


@dataclass(frozen=True)
class Limits:
    """`memory` is in bytes."""

    seconds_left: Callable[[], float]
    memory: float = DEFAULT_MEMORY

    def check_time(self) -> None:
        if self.seconds_left() <= 0:
            raise LimitError(Stop.TIME)

    def check_memory(self, needed: float) -> None:
        if needed > self.memory:
            raise LimitError(Stop.MEMORY)
