"""Benders decomposition of a stage with assignment variables: solve the master problem, then share out its work.

A master optimum that can be completed is optimal. One that cannot may give a cut. When neither happens, the master is
solved within ever tighter limits until its plan can be completed, which gives a plan beside the master's bound.
"""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from selmaint.algebra.nodes import single
from selmaint.backends.interface import TIME_LIMIT
from selmaint.engine import judge
from selmaint.engine.attempt import Attempt
from selmaint.engine.claims import Claim
from selmaint.problem.assignments import is_linear
from selmaint.problem.benders import MIN_CHOICES, Split
from selmaint.problem.parts import NoFormError, Row
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

if TYPE_CHECKING:
    from selmaint.engine.scheduler import Scheduler

# The rest of a time limit is kept for the search for a plan.
SHARE_FOR_PROOF = 0.8
MAX_CUTS = 12
# For each master problem after the first, and for all of those that are solved for a proof.
SECONDS_FOR_ONE, SECONDS_FOR_PROOF = 1.5, 6.0
SECONDS_FOR_WHOLE, MAX_OPTIONS_FOR_WHOLE = 20.0, 600
# The shares by which the limits are tightened in turn.
MARGINS = (0.0005, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
# A plan that is not to be proven needs only come this near to its master's optimum.
ROUGH_GAP = 1e-3
UNSHARED = "the best plan for the pooled limits could not be shared out"
POOLED = "pooling"


def decomposed(scheduler: "Scheduler", stage: Stage, parts: Split) -> Claim:
    """If the master problem gives no proof, what it leaves open of the whole stage goes to the solvers."""
    answer, cuts = _by_cuts(scheduler, stage, parts)
    master = _within(parts.master, cuts)
    if answer.status.is_proof:
        return Claim(stage.goal, lambda: master, answer, answer.score, [answer], has_cuts=bool(cuts))
    task, forced = scheduler.task(master, answer.candidate), dict[int, float]()
    for solver in scheduler.solvers if answer.candidate else ():
        with suppress(NoFormError):
            forced |= solver.forced_values(task)
    rest, witnesses = _with_values(stage, forced), scheduler.witnesses(stage)
    settings = replace(scheduler.settings, deadline=_deadline_for_whole(parts, forced, scheduler.settings.deadline))
    first = replace(answer, solver=POOLED)
    attempts = [first, *scheduler.until_proven(rest, [first], settings)]
    answer = judge.answer(rest, attempts, witnesses)
    return Claim(stage.goal, lambda: rest, answer, answer.score, attempts, witnesses, has_cuts=bool(forced))


def _by_cuts(scheduler: "Scheduler", stage: Stage, parts: Split) -> tuple[Attempt, list[Row]]:
    """An answer for the master problem within the cuts, with a plan that holds in the whole stage."""
    started = time.monotonic()
    cuts: list[Row] = []
    bound, allowed = -math.inf, SHARE_FOR_PROOF * scheduler.settings.seconds_left
    give_up = started + allowed
    while True:
        answer = _solve(scheduler, _within(parts.master, cuts), allowed)
        if answer.status == Status.INFEASIBLE:
            return answer, cuts
        bound, give_up = max(bound, answer.bound), min(give_up, time.monotonic() + SECONDS_FOR_PROOF)
        plan, cut = _completed(stage, parts, answer)
        if plan and answer.status == Status.OPTIMAL:
            return replace(answer, candidate=plan), cuts
        if cut is None or len(cuts) == MAX_CUTS or time.monotonic() > give_up:
            break
        cuts.append(cut)
        allowed = SECONDS_FOR_ONE
    plan = plan or _plan_within_margins(scheduler, stage, parts, cuts)
    status, seconds = Status.FEASIBLE if plan else Status.UNKNOWN, time.monotonic() - started
    note = UNSHARED if answer.status.is_proof else TIME_LIMIT
    return Attempt(answer.solver, answer.form, status, plan, bound, seconds, note), cuts


def _solve(scheduler: "Scheduler", master: Stage, seconds: float, gap: float = 0.0) -> Attempt:
    given = scheduler.settings
    settings = replace(given, deadline=min(given.deadline, time.monotonic() + seconds), gap=max(gap, given.gap))
    return scheduler.claim(master, (), settings).answer


def _with_values(stage: Stage, values: Mapping[int, float]) -> Stage:
    known = stage.variables
    floors = (Row(known.names[v], single(v, -1.0), -value) for v, value in values.items() if value > known.lower[v])
    ceilings = (Row(known.names[v], single(v), value) for v, value in values.items() if value < known.upper[v])
    return _within(stage, [*floors, *ceilings])


def _deadline_for_whole(parts: Split, forced: Mapping[int, float], deadline: float) -> float:
    """Solvers may never finish the whole stage, so they get long on it only if the user has set a time limit."""
    if deadline < math.inf:
        return deadline
    is_open = [any(forced.get(variable) != 0 for variable in demand.variables) for demand in parts.demands]
    options = sum(is_open[group] for group in parts.group.tolist())
    return time.monotonic() + SECONDS_FOR_WHOLE * (options <= MAX_OPTIONS_FOR_WHOLE)


def _plan_within_margins(scheduler: "Scheduler", stage: Stage, parts: Split, cuts: list[Row]) -> Candidate | None:
    master = parts.master
    for margin in MARGINS:
        tighter = [_tightened(row, margin) for row in (*master.rows, *cuts) if _is_budget(row)]
        plan, cut = _completed(stage, parts, _solve(scheduler, _within(master, tighter), SECONDS_FOR_ONE, ROUGH_GAP))
        if plan:
            return plan
        cuts = [*cuts, cut] if cut else cuts
    return None


def _is_budget(row: Row) -> bool:
    """A limit that many items share, unlike a choice of one action for a component."""
    return len(row.terms.terms) >= MIN_CHOICES and is_linear(row)


def _tightened(row: Row, margin: float) -> Row:
    """By a share of the most that the row could offer."""
    offered = abs(row.limit) - sum(coefficient for coefficient, _ in row.terms.terms if coefficient < 0)
    return replace(row, limit=row.limit - margin * offered)


def _within(master: Stage, rows: list[Row]) -> Stage:
    return Stage(master.region, master.goal, [*master.extra_rows, *rows])


def _completed(stage: Stage, parts: Split, answer: Attempt) -> tuple[Candidate | None, Row | None]:
    if answer.candidate is None:
        return None, None
    completion = parts.complete(answer.candidate.plan)
    verified = stage.verify(completion.plan) if completion.plan else None
    return verified if isinstance(verified, Candidate) else None, completion.cut
