"""The time limit while a model is being read and built, when there is no plan yet to hand back."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A little lateness that ends with a plan is better than punctuality without one.
GRACE_SECONDS = 2.0
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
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
def stopping_at(deadline: float) -> Iterator[None]:
    token = _deadline.set(deadline + GRACE_SECONDS)
    try:
        yield
    finally:
        _deadline.reset(token)


def check() -> None:
    """Called between the long steps of building."""
    if time.monotonic() > _deadline.get():
        raise OverdueError


def release() -> None:
    """There is a plan now, so the work goes on to report it."""
    _deadline.set(math.inf)
