"""A command from its first stage to its verdict: solve every stage, then check them all."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from selmaint.engine.checks import run_checks
from selmaint.engine.judge import Contradiction
from selmaint.engine.record import Record, record_of
from selmaint.engine.scheduler import Scheduler

Outcome = TypeVar("Outcome")
# Solves a command's stages on a scheduler of its own making, which it tells what has been refuted.
Work = Callable[[Collection[Contradiction]], tuple[Outcome, Scheduler]]


def cross_checked(work: Work[Outcome], answered: Callable[[Outcome], None] | None = None) -> tuple[Outcome, Record]:
    """`answered` hears of the outcome before the checks begin.

    Later stages rest on earlier ones. So if a check refutes a stage, all the work is done again, this time with the
    better plan known and the solver that was wrong asked last.
    """
    outcome, scheduler = work(())
    if scheduler.is_checking:
        if answered:
            answered(outcome)
        scheduler.settings.progress("checking")
    omissions = run_checks(scheduler)
    record = record_of(scheduler.claims, scheduler.is_checking, omissions)
    answers = {id(claim.answer) for claim in scheduler.claims}
    if not any(id(found.claim) in answers for found in record.contradictions):
        return outcome, record
    outcome, scheduler = work(record.contradictions)
    return outcome, replace(record, runs=record.runs + record_of(scheduler.claims, False).runs)
