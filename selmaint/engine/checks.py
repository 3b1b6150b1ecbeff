"""Second proofs: the other solvers work through a command's claims side by side, each in a thread of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

from selmaint.algebra.evaluate import quiet
from selmaint.backends.interface import Solver
from selmaint.engine.attempt import Attempt
from selmaint.engine.claims import Claim
from selmaint.engine.proof import prove
from selmaint.engine.scheduler import Scheduler

SHORTEST_CHECK_SECONDS = 0.1


def run_checks(scheduler: Scheduler) -> list[str]:
    """Adds the checks to each claim's attempts. Returns the reasons why some were not made."""
    cancelled = Event()
    with ThreadPoolExecutor(len(scheduler.solvers)) as pool:
        try:
            futures = [pool.submit(_work_through, scheduler, solver, cancelled) for solver in scheduler.solvers]
            outcomes = [future.result() for future in futures]
        finally:
            cancelled.set()
    for checks, _ in outcomes:
        for claim, attempt in checks:
            claim.attempts.append(attempt)
    return [reason for _, reason in outcomes if reason]


def _work_through(scheduler: Scheduler, solver: Solver, cancelled: Event) -> tuple[list[tuple[Claim, Attempt]], str]:
    """The last stage comes first, as the plan rests on it most directly."""
    settings, name = scheduler.settings, solver.name
    budget = settings.registry.check_seconds
    deadline = min(settings.deadline, time.monotonic() + budget)
    checks: list[tuple[Claim, Attempt]] = []
    for claim in reversed(scheduler.claims):
        if not claim.answer.status.is_proof or any(attempt.solver == name for attempt in claim.attempts):
            continue
        if name in scheduler.breakdowns or (checks and checks[-1][1].status.is_breakdown):
            break
        if not settings.solvers and scheduler.size > solver.entry.max_size:
            return checks, f"{name} does not check by default above {solver.entry.max_size:,} integer variables"
        if settings.seconds_left < SHORTEST_CHECK_SECONDS:
            return checks, "the time limit left no time to check"
        if cancelled.is_set() or deadline - time.monotonic() < SHORTEST_CHECK_SECONDS:
            return checks, f"{name} could not check every stage within its {budget:g} s"
        with quiet():
            if solver.accepts(stage := claim.stage()):
                # On a small problem a solver is told nothing of the answer that it checks.
                known = [claim.answer, *claim.witnesses][not scheduler.is_large :]
                task = scheduler.task(stage, known[0].candidate if known else None)
                checks.append((claim, prove(solver, replace(task, deadline=deadline, cancelled=cancelled))))
    return checks, ""
