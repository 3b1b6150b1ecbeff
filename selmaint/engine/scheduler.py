"""Getting a first proof of each stage, from one solver after another. The checks come when all stages are done."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from selmaint import clock
from selmaint.backends.interface import LARGE, MAX_SOLVES, FrontAnswer, Series, Solver, Task
from selmaint.engine import judge
from selmaint.engine.attempt import ORIGINAL, Attempt, best_of
from selmaint.engine.claims import Claim, FrontClaim
from selmaint.engine.decomposition import decomposed
from selmaint.engine.proof import knowing, prove
from selmaint.engine.record import gap_of
from selmaint.engine.settings import Settings
from selmaint.errors import Fault, SolverError
from selmaint.formatting import number
from selmaint.forms.level.table import Tables
from selmaint.problem.benders import split
from selmaint.problem.goal import Goal
from selmaint.problem.moves import greedy_plan
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

EARLIER_STAGE, GREEDY = "an earlier stage", "greedy moves"
# The time for greedy moves when no solver has finished. It may run past the time limit.
GREEDY_SECONDS = 1.5
FEW_SOLVES = 8
# From this many integer variables or points of a front on, the solvers would slow the checker down, and it is usually
# done long before them. So they join it only once it has taken as long as the answer did.
CHECKER_FIRST_FROM = 500
Shortcut = TypeVar("Shortcut", Series, FrontAnswer)


class Scheduler:
    """Serves one command. `size` counts its integer variables.

    When the command is run again after a disagreement, `refuted` holds what was shown to be false the first time.
    """

    def __init__(
        self, settings: Settings, size: int, refuted: Collection[judge.Contradiction] = (), tables: Tables | None = None
    ) -> None:
        if refuted:
            settings = replace(
                settings, deadline=min(settings.deadline, time.monotonic() + settings.registry.check_seconds)
            )
        self.settings, self.size, self.refuted = settings, size, refuted
        self.distrusted = {found.claim.solver for found in refuted}
        solvers = [settings.solver(entry) for entry in settings.entries()]
        self.solvers = [s for s in solvers if settings.solvers or size >= s.entry.min_size] or solvers
        # Those that are not worth asking first on so small a problem; they are asked once another has given up.
        self.reserves = [solver for solver in solvers if solver not in self.solvers]
        self.is_checking = settings.check and len(self.solvers) + settings.has_checker > 1
        self.tables = tables or Tables()
        self.claims: list[Claim] = []
        # The scores of the ideal values, and the attempt with which each solver broke down.
        self.optima: list[float] = []
        self.breakdowns: dict[str, Attempt] = {}
        self.is_proven = True
        self.started = time.monotonic()
        needs_all = self.is_checking and not self.checker_goes_first
        for solver in self.solvers:
            if solver is self.solvers[0] or (needs_all and self.may_check(solver)):
                solver.start()

    @property
    def is_large(self) -> bool:
        return self.size >= LARGE

    @property
    def is_hard(self) -> bool:
        specialists = {solver.name for solver in self.solvers if solver.is_specialist}
        points = (len(claim.part_of.plans) for claim in self.claims if isinstance(claim.part_of, FrontClaim))
        is_big = max([self.size, *points]) >= CHECKER_FIRST_FROM
        return is_big or any(claim.answer.solver in specialists for claim in self.claims)

    @property
    def checker_goes_first(self) -> bool:
        return self.is_hard and self.settings.has_checker and not self.settings.waits_for_all

    def may_check(self, solver: Solver) -> bool:
        return bool(self.settings.solvers) or self.size <= solver.entry.max_size

    def note(self, claim: Claim) -> None:
        self.claims.append(claim)
        self.is_proven &= claim.answer.status.is_proof

    def task(self, stage: Stage, known: Candidate | None = None) -> Task:
        settings, relaxed = self.settings, stage.without_implied_floors(self.optima)
        task = Task(stage, relaxed, self.tables, settings.form or "level", gap=settings.gap, deadline=settings.deadline)
        return knowing(task, known)

    def solve(self, stage: Stage) -> Attempt:
        if parts := split(stage):
            claim = decomposed(self, stage, parts)
        else:
            claim = self.claim(stage, self.witnesses(stage), self.settings)
        self.note(claim)
        return claim.answer

    def claim(self, stage: Stage, witnesses: tuple[Attempt, ...], settings: Settings) -> Claim:
        """The first proof; or else the best plan that the solvers or greedy moves find."""
        attempts = self.until_proven(stage, witnesses, settings)
        answer = judge.answer(stage, attempts, witnesses)
        if not answer.status.is_proof:
            witnesses += _greedy_attempts(stage, answer.candidate)
            answer = judge.answer(stage, attempts, witnesses)
        return Claim(stage.goal, lambda: stage, answer, answer.score, attempts, witnesses)

    def until_proven(self, stage: Stage, witnesses: Sequence[Attempt], settings: Settings) -> list[Attempt]:
        attempts: list[Attempt] = []
        waiting = sorted(self.solvers, key=lambda solver: solver.name in self.distrusted)
        # With a solver in reserve, the first gets only a few tries before it, and the rest after it.
        reserves, finished = self.reserves, set()
        while waiting and not any(attempt.status.is_proof for attempt in attempts):
            solver = waiting.pop(0)
            if solver.name in finished or not settings.asks(solver, stage):
                continue
            if settings.seconds_left <= 0 and (attempts or witnesses):
                break
            # On a small problem a solver is told nothing of what the others found.
            known = best_of([*witnesses, *attempts] if self.is_large else witnesses)
            attempts.append(last := self._ask(solver, stage, known, settings, FEW_SOLVES if reserves else MAX_SOLVES))
            if solver.is_specialist and last.status.is_unproven and not settings.solvers:
                break
            if reserves and last.is_out_of_tries:
                waiting.insert(0, solver)
            else:
                finished.add(solver.name)
            if last.status != Status.NO_FORM:
                waiting[:0], reserves = reserves, []
            if solver.entry.hand_over:
                waiting.insert(0, settings.solver(settings.registry.entry(solver.entry.hand_over)))
        if attempts and all(attempt.status in (Status.UNAVAILABLE, Status.NO_FORM) for attempt in attempts):
            raise SolverError(*(Fault(f"solver '{attempt.solver}'", attempt.note) for attempt in attempts))
        return attempts

    def _show(self, doing: str, goal: Goal, score: float, bound: float) -> None:
        if math.isfinite(score):
            gap = gap_of(goal, score, bound)
            within = "" if gap is None else f", gap {gap:.2%}"
            self.settings.progress(f"{doing}; best so far {number(goal.value_at(score))}{within}")

    def _ask(self, solver: Solver, stage: Stage, known: Attempt | None, settings: Settings, tries: int) -> Attempt:
        settings.progress(doing := f"{stage.goal.name}: solving with {solver.name}")
        task = self.task(stage, known.candidate if known else None)
        task = replace(
            task, gap=settings.gap, deadline=settings.deadline, improved=partial(self._show, doing, stage.goal)
        )
        attempt = self.breakdowns.get(solver.name) or prove(solver, replace(task, tries=tries))
        if attempt.status.is_breakdown:
            self.breakdowns[solver.name] = replace(attempt, seconds=0.0)
        return attempt

    def witnesses(self, stage: Stage) -> tuple[Attempt, ...]:
        """The plans known already that are plans of this stage too."""
        latest = next((claim.answer for claim in reversed(self.claims) if claim.answer.candidate), None)
        known = [replace(latest, solver=EARLIER_STAGE)] if latest else []
        known += [found.witness for found in self.refuted if found.stage.goal.name == stage.goal.name]
        verified = ((a.solver, stage.verify(a.candidate.plan[: len(stage.variables)])) for a in known if a.candidate)
        return tuple(Attempt(name, "", Status.FEASIBLE, plan) for name, plan in verified if isinstance(plan, Candidate))

    def series(self, stage: Stage, goals: Sequence[Goal]) -> Series | None:
        return (
            self._shortcut([stage], lambda solver: solver.series(stage, goals, self.tables)) if self.is_large else None
        )

    def front(self, task: Task, goals: Sequence[Goal]) -> FrontAnswer | None:
        stages = [Stage(task.stage.region, goal, task.stage.extra_rows) for goal in goals]
        return self._shortcut(stages, lambda solver: solver.front(task, goals))

    def _shortcut(self, stages: Sequence[Stage], ask: Callable[[Solver], Shortcut | None]) -> Shortcut | None:
        """Only the solver that would be asked first is asked for one."""
        first = next((s for s in self.solvers if any(self.settings.asks(s, stage) for stage in stages)), None)
        try:
            with clock.stopping_at(self.settings.deadline):
                found = ask(first) if first else None
        except (NoFormError, clock.OverdueError):
            return None
        return found if found and found.name not in self.distrusted else None


def _greedy_attempts(stage: Stage, best: Candidate | None) -> tuple[Attempt, ...]:
    """A solver that was cut short may hold a poor plan, or none: so start both from nothing and from its plan."""
    deadline = time.monotonic() + GREEDY_SECONDS
    plans = (greedy_plan(stage, deadline, start) for start in ([None, best] if best else [None]))
    return tuple(Attempt(GREEDY, ORIGINAL, Status.FEASIBLE, plan) for plan in plans if plan)
