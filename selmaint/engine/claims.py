"""What a command has claimed about each of its stages, and what the checks made of it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from selmaint.engine.attempt import Attempt
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Score
from selmaint.problem.stage import Stage


@dataclass(frozen=True, eq=False)
class Claim:
    """`attempts` are those that led to the answer; the checks are added to them later.

    A series has thousands of stages, so its stages are built on demand, and its answers hold a score but no plan.
    """

    goal: Goal
    stage: Callable[[], Stage]
    answer: Attempt
    score: Score | None
    attempts: list[Attempt] = field(default_factory=list)
    # Plans from elsewhere, which a proof must not contradict.
    witnesses: tuple[Attempt, ...] = ()
