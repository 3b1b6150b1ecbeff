"""The time limit inside long steps that have nothing to hand back when they are cut short, such as building a model."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

# A little lateness that ends with a plan is better than punctuality without one.
GRACE_SECONDS = 2.0
_limit: ContextVar[tuple[float, Event | None]] = ContextVar("limit", default=(math.inf, None))
_start: ContextVar[float | None] = ContextVar("start", default=None)


class OverdueError(Exception):
    pass


@contextmanager
def counting_from_now() -> Iterator[None]:
    """For a command, whose time limit has to cover its imports too."""
    token = _start.set(time.monotonic())
    try:
        yield
    finally:
        _start.reset(token)


def start() -> float:
    return _start.get() or time.monotonic()


@contextmanager
def stopping_at(deadline: float, cancelled: Event | None = None) -> Iterator[None]:
    """Within this block, `check` raises OverdueError once the deadline has passed or the work is cancelled."""
    token = _limit.set((deadline + GRACE_SECONDS, cancelled))
    try:
        yield
    finally:
        _limit.reset(token)


def check() -> None:
    deadline, cancelled = _limit.get()
    if time.monotonic() > deadline or (cancelled and cancelled.is_set()):
        raise OverdueError
