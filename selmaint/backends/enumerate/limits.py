"""What can end an enumeration before it has a proof."""

from enum import StrEnum


class Stop(StrEnum):
    TIME = "time"
    MEMORY = "memory"
    # Two halves of the plans have too many pairs to match.
    PAIRS = "pairs"


class LimitError(Exception):
    def __init__(self, stop: Stop) -> None:
        super().__init__(stop)
        self.stop = stop
