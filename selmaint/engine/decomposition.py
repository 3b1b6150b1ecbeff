"""Benders decomposition of a stage with assignment variables: solve the master problem, then share out its work.

A master optimum that can be completed is optimal. One that cannot may give a cut. When neither happens, the master is
solved within ever tighter limits until its plan can be completed, which gives a plan beside the master's bound.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from selmaint.algebra.nodes import single
from selmaint.engine.attempt import Attempt
from selmaint.problem.assignments import is_linear
from selmaint.problem.benders import MIN_CHOICES, Split
from selmaint.problem.parts import Row
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

MAX_CUTS = 12
# For each master problem after the first, and for all of those that are solved for a proof.
SECONDS_FOR_ONE, SECONDS_FOR_PROOF = 1.5, 6.0
SECONDS_FOR_WHOLE, MAX_OPTIONS_FOR_WHOLE = 20.0, 600
# The shares by which the limits are tightened in turn.
MARGINS = (0.0005, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
# A plan that is not to be proven needs only come this near to its master's optimum.
ROUGH_GAP = 1e-3
UNSHARED = "the best plan for the pooled limits could not be shared out"
# The answer to a stage, given the seconds and any gap beyond the user's own.
Solve = Callable[[Stage, float, float], Attempt]


@dataclass(frozen=True)
class Decomposed:
    """If `answer` is a proof, it is a proof for `master`, with a plan that holds in the whole stage."""

    answer: Attempt
    master: Stage
    has_cuts: bool


def decomposed(stage: Stage, parts: Split, solve: Solve, seconds: float) -> Decomposed:
    """`seconds` is the time left. A fifth of it is kept for the search for a plan."""
    started = time.monotonic()
    cuts: list[Row] = []
    bound, allowed, give_up = -math.inf, 0.8 * seconds, math.inf
    while True:
        master = _within(parts.master, cuts)
        answer = solve(master, allowed, 0.0)
        if answer.status == Status.INFEASIBLE:
            return Decomposed(answer, master, bool(cuts))
        bound, give_up = max(bound, answer.bound), min(give_up, time.monotonic() + SECONDS_FOR_PROOF)
        plan, cut = _completed(stage, parts, answer)
        if plan and answer.status == Status.OPTIMAL:
            return Decomposed(replace(answer, candidate=plan), master, bool(cuts))
        if cut is None or len(cuts) == MAX_CUTS or time.monotonic() > min(give_up, started + 0.8 * seconds):
            break
        cuts.append(cut)
        allowed = SECONDS_FOR_ONE
    plan = plan or _plan_within_margins(stage, parts, cuts, solve)
    status, seconds = Status.FEASIBLE if plan else Status.UNKNOWN, time.monotonic() - started
    note = UNSHARED if answer.status == Status.OPTIMAL else answer.note
    return Decomposed(Attempt(answer.solver, answer.form, status, plan, bound, seconds, note), master, bool(cuts))


def with_values(stage: Stage, values: Mapping[int, float]) -> Stage:
    known = stage.variables
    floors = (Row(known.names[v], single(v, -1.0), -value) for v, value in values.items() if value > known.lower[v])
    ceilings = (Row(known.names[v], single(v), value) for v, value in values.items() if value < known.upper[v])
    return _within(stage, [*floors, *ceilings])


def deadline_for_whole(parts: Split, forced: Mapping[int, float], deadline: float) -> float:
    """Solvers may never finish the whole stage, so they get long on it only if the user has set a time limit."""
    if deadline < math.inf:
        return deadline
    is_open = [any(forced.get(variable) != 0 for variable in demand.variables) for demand in parts.demands]
    options = sum(is_open[group] for group in parts.group.tolist())
    return time.monotonic() + SECONDS_FOR_WHOLE * (options <= MAX_OPTIONS_FOR_WHOLE)


def _plan_within_margins(stage: Stage, parts: Split, cuts: list[Row], solve: Solve) -> Candidate | None:
    master = parts.master
    for margin in MARGINS:
        tighter = [_tightened(row, margin) for row in (*master.rows, *cuts) if _is_budget(row)]
        plan, cut = _completed(stage, parts, solve(_within(master, tighter), SECONDS_FOR_ONE, ROUGH_GAP))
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
