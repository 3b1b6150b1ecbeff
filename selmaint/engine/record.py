"""A command's claims and their checks, as its result states them."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from selmaint.engine import judge
from selmaint.engine.attempt import Attempt
from selmaint.engine.claims import Claim
from selmaint.problem.goal import Goal
from selmaint.problem.parts import finite_or_none
from selmaint.problem.status import Status
from selmaint.result import Run, StageResult

OUT_OF_TIME = "the time limit came before a second proof"
_BREAKDOWNS = {
    Status.UNAVAILABLE: "is",
    Status.REFUSED: "refused the problem under its licence:",
    Status.FAILED: "failed:",
}


@dataclass(frozen=True)
class Record:
    verdict: str
    reasons: tuple[str, ...]
    runs: tuple[Run, ...]
    contradictions: tuple[judge.Contradiction, ...]
    warnings: tuple[str, ...]
    versions: dict[str, str]


def record_of(claims: Sequence[Claim], is_checking: bool, omissions: Collection[str] = ()) -> Record:
    """`omissions` say why some checks were not made."""
    contradictions: list[judge.Contradiction] = []
    unconfirmed = []
    for claim in claims:
        is_contested = len(claim.attempts) + len(claim.witnesses) > 1
        refuted = judge.contradictions(claim.stage(), claim.attempts, claim.witnesses) if is_contested else []
        contradictions += refuted
        if len(judge.standing(claim.attempts, refuted)) < 2:
            unconfirmed.append(claim)
    verdict = "skipped" if not is_checking else "inconclusive" if unconfirmed or not claims else "agree"
    verdict = "disagree" if contradictions else verdict
    failed = (a for claim in unconfirmed for a in claim.attempts if not a.status.is_proof)
    reasons = _distinct([*omissions, *(f"{a.solver} gave no proof: {a.note or a.status}" for a in failed)])
    attempts = [attempt for claim in claims for attempt in claim.attempts]
    return Record(
        verdict,
        (reasons or (OUT_OF_TIME,)) if verdict == "inconclusive" else (),
        tuple(_run(claim, attempt) for claim in claims for attempt in claim.attempts),
        tuple(contradictions),
        _distinct(map(_warning, attempts)),
        {attempt.solver: attempt.version for attempt in attempts if attempt.version},
    )


def stage_result(claim: Claim) -> StageResult:
    goal, score, status, bound = claim.goal, claim.score, claim.answer.status.value, claim.answer.bound
    value, gap = finite_or_none(score and score.value), None
    if score and score.score <= bound:
        return StageResult(goal.name, value, status, value, 0.0)
    if score and math.isfinite(score.score - bound) and (scale := goal.scale_of_gap(score.score)):
        gap = (score.score - bound) / scale
    return StageResult(goal.name, value, status, _value_of_bound(goal, bound), gap)


def _run(claim: Claim, attempt: Attempt) -> Run:
    score = claim.score if attempt is claim.answer else attempt.score
    value, bound = finite_or_none(score and score.value), _value_of_bound(claim.goal, attempt.bound)
    seconds = round(attempt.seconds, 4)
    return Run(claim.goal.name, attempt.solver, attempt.form, attempt.status.value, value, bound, seconds, attempt.note)


def _warning(attempt: Attempt) -> str:
    if attempt.status.is_breakdown:
        return f"{attempt.solver} {_BREAKDOWNS[attempt.status]} {attempt.note}"
    return attempt.note if attempt.status == Status.NO_FORM and attempt.form else ""


def _value_of_bound(goal: Goal, bound: float) -> float | None:
    return None if bound == -math.inf else finite_or_none(goal.value_at(bound))


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(None, dict.fromkeys(texts)))
