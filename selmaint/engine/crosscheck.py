"""The panel of solvers: the first proof of a stage is the answer, and the others check it."""

import math
from dataclasses import dataclass, field

from selmaint import clock
from selmaint.backends.enumerate import solver as enumeration
from selmaint.backends.external import client as external
from selmaint.backends.external import worker
from selmaint.backends.registry import ENUMERATE, Entry
from selmaint.engine.proof import Attempt, Memory, prove
from selmaint.engine.settings import LARGE, Settings
from selmaint.errors import Fault, SolverError
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Score, finite_or_none
from selmaint.problem.stage import Candidate, Stage
from selmaint.result import Run, StageResult

SHORTEST_CHECK_SECONDS = 0.1
EARLIER_STAGE = "an earlier stage"


@dataclass(frozen=True)
class Contradiction:
    stage: Stage
    claim: Attempt
    witness: Attempt


@dataclass
class Record:
    """What has happened so far in a command."""

    stages: list[StageResult] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    contradictions: list[Contradiction] = field(default_factory=list)
    # Dicts serve as ordered sets.
    reasons: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    # Each stage that went to the panel, by name, with what each solver made of it.
    solved: dict[str, tuple[Stage, list[Attempt]]] = field(default_factory=dict)
    unconfirmed: int = 0
    unproven: int = 0


class Panel:
    def __init__(self, settings: Settings, size: int, memory: Memory | None = None) -> None:
        self.settings, self.size = settings, size
        self.entries = settings.entries(size)
        self.memory = memory or Memory()
        self.record = Record()
        self.latest: Candidate | None = None
        self.is_checking = settings.check and len(self.entries) > 1
        self.check_seconds = {entry.name: float(settings.registry.check_seconds) for entry in self.entries}
        self.benched: dict[str, Attempt] = {}
        self.sitting_out: set[str] = set()
        asked = self.entries if self.is_checking else self.entries[:1]
        if any(entry.interface != ENUMERATE for entry in asked):
            worker.start()

    @property
    def verdict(self) -> str:
        if self.record.contradictions:
            return "disagree"
        if not self.is_checking:
            return "skipped"
        return "inconclusive" if self.record.unconfirmed or not self.record.stages else "agree"

    @property
    def starts_on_table(self) -> bool:
        return self.settings.forms(self.entries[0])[:1] == ("level",)

    @property
    def is_large(self) -> bool:
        return self.size >= LARGE

    def begin_series(self) -> None:
        self.sitting_out.clear()

    def checkers(self, following: int) -> list[Entry]:
        """The solvers that can afford to check a stage with this many like it still to come."""
        if not self.is_checking:
            return []
        return [e for e in self.entries if e.interface != ENUMERATE and self.seconds_to_check(e, following)]

    def seconds_to_check(self, entry: Entry, following: int) -> float:
        """Its share of its budget. A series that it cannot finish is left, to keep time for the last stage."""
        seconds = self.check_seconds.get(entry.name, 0.0) * min(1.0, 3 / (following + 2))
        if entry.name in self.benched:
            return 0.0
        if not self.settings.solvers and self.size > entry.max_size:
            reason = f"{entry.name} does not check by default above {entry.max_size:,} integer variables"
        elif self.settings.seconds_left < SHORTEST_CHECK_SECONDS:
            reason = "the time limit left no time to check"
        elif seconds < SHORTEST_CHECK_SECONDS or (following and entry.name in self.sitting_out):
            self.sitting_out.add(entry.name)
            reason = f"{entry.name} could not check every stage within its {self.settings.registry.check_seconds:g} s"
        else:
            # A check must not use up the time that later stages need for their first proof.
            return min(seconds, self.settings.seconds_left / 2)
        self.record.reasons[reason] = None
        return 0.0

    def solve(self, stage: Stage, following: int = 0, first: Attempt | None = None) -> Attempt:
        """The answer to a stage. `first` is a proof that was reached on the table, with no solver."""
        attempts = [first] if first else []
        start = stage.verify(self.latest.plan) if self.latest else None
        earlier = [Attempt(EARLIER_STAGE, "", "feasible", start)] if isinstance(start, Candidate) else []
        waiting = self.checkers(following) if first else list(self.entries)
        asked = set()
        while waiting:
            entry = waiting.pop(0)
            is_check = any(attempt.is_proof for attempt in attempts)
            if entry.name in asked or (is_check and not self.is_checking):
                continue
            asked.add(entry.name)
            seconds = self.seconds_to_check(entry, following) if is_check else self.settings.seconds_left
            if seconds <= 0 and (is_check or attempts or earlier or entry.interface != ENUMERATE):
                continue
            # On a small problem a checker is told nothing of the answer that it checks.
            known = _best([*earlier, *attempts] if self.is_large else earlier)
            self.settings.progress(f"{stage.goal.name}: {'checking' if is_check else 'solving'} with {entry.name}")
            attempts.append(attempt := self.ask(entry, stage, known.candidate if known else None, seconds))
            if attempt.candidate or attempt.is_proof:
                clock.release()
            if is_check:
                self.charge(entry, attempt.seconds, following)
            elif not attempt.is_proof and entry.hand_over:
                waiting.insert(0, self.settings.registry.entry(entry.hand_over))
        if attempts and all(attempt.status in ("unavailable", "no_form") for attempt in attempts):
            raise SolverError(*(Fault(f"solver '{attempt.solver}'", attempt.note) for attempt in attempts))
        answer = self.judge(stage, attempts, earlier)
        self.write_down(stage.goal, answer, attempts)
        self.record.solved[stage.goal.name] = stage, attempts
        if answer.candidate:
            self.latest = answer.candidate
        return answer

    def charge(self, entry: Entry, seconds: float, following: int) -> None:
        self.check_seconds[entry.name] -= seconds
        if seconds * following > 0.75 * self.check_seconds[entry.name]:
            self.sitting_out.add(entry.name)

    def ask(self, entry: Entry, stage: Stage, known: Candidate | None, seconds: float) -> Attempt:
        if entry.name in self.benched:
            return self.benched[entry.name]
        if entry.interface == ENUMERATE:
            enumeration.memory_of(entry)
        elif (probe := external.probe(entry)).status == "ready":
            self.record.versions[entry.name] = probe.message
        else:
            hint = f". To get it: {entry.install}" if entry.install and probe.status == "unavailable" else ""
            return self.bench(Attempt(entry.name, "", probe.status, note=probe.message + hint))
        attempt = prove(entry, stage, known, min(seconds, self.settings.seconds_left), self.settings, self.memory)
        if attempt.status == "no_form" and attempt.form:
            self.record.warnings[attempt.note] = None
        return self.bench(attempt) if attempt.status in ("failed", "refused", "unavailable") else attempt

    def bench(self, attempt: Attempt) -> Attempt:
        what = {"unavailable": "is", "refused": "refused the problem under its licence:"}.get(attempt.status, "failed:")
        self.record.warnings[f"{attempt.solver} {what} {attempt.note}"] = None
        self.benched[attempt.solver] = Attempt(attempt.solver, attempt.form, attempt.status, note=attempt.note)
        return attempt

    def judge(self, stage: Stage, attempts: list[Attempt], earlier: list[Attempt]) -> Attempt:
        best = _best([*attempts, *earlier])
        standing = []
        for claim in (attempt for attempt in attempts if attempt.is_proof):
            if witness := self.witness_against(stage, claim, best, attempts):
                self.record.contradictions.append(Contradiction(stage, claim, witness))
            else:
                standing.append(claim)
        if len(standing) < 2:
            self.record.unconfirmed += 1
            for attempt in attempts:
                if not attempt.is_proof and self.is_checking:
                    self.record.reasons[f"{attempt.solver} gave no proof: {attempt.note or attempt.status}"] = None
        if standing:
            return standing[0]
        bound = max((attempt.bound for attempt in attempts if not attempt.is_proof), default=-math.inf)
        if best is None or best.candidate is None:
            return Attempt("", "", "unknown", None, bound)
        return Attempt(best.solver, best.form, "feasible", best.candidate, min(bound, best.candidate.score.score))

    def witness_against(
        self, stage: Stage, claim: Attempt, best: Attempt | None, attempts: list[Attempt]
    ) -> Attempt | None:
        if claim.status == "unbounded":
            return next((other for other in attempts if other.is_proof and other.status != claim.status), None)
        if best is None or best.candidate is None or claim.candidate is None:
            return best
        found, claimed = best.candidate.score, claim.candidate.score
        tolerance = stage.tie_tolerance(max(found.size, claimed.size))
        return best if found.score < min(claim.bound, claimed.score) - tolerance else None

    def write_down(self, goal: Goal, answer: Attempt, attempts: list[Attempt]) -> None:
        for attempt in attempts:
            value = finite_or_none(attempt.candidate and attempt.candidate.score.value)
            bound = _value_of_bound(goal, attempt.bound)
            seconds = round(attempt.seconds, 4)
            run = Run(goal.name, attempt.solver, attempt.form, attempt.status, value, bound, seconds, attempt.note)
            self.record.runs.append(run)
        self.write_stage(goal, answer.status, answer.candidate.score if answer.candidate else None, answer.bound)

    def write_unchecked(self, goal: Goal, score: Score, solver: str | None) -> None:
        """A stage that no solver saw: proven on the table by `solver`, or else left for lack of time."""
        self.record.unconfirmed += 1
        if solver:
            self.record.runs.append(Run(goal.name, solver, "level", "optimal", score.value, score.value, 0.0))
        self.write_stage(goal, "optimal" if solver else "feasible", score, score.score if solver else -math.inf)

    def write_stage(self, goal: Goal, status: str, score: Score | None, bound: float) -> None:
        self.record.unproven += status in ("feasible", "unknown")
        value, gap = finite_or_none(score and score.value), None
        if score and score.score <= bound:
            self.record.stages.append(StageResult(goal.name, value, status, value, 0.0))
            return
        if score and math.isfinite(score.score - bound) and (scale := goal.scale_of_gap(score.score)):
            gap = (score.score - bound) / scale
        self.record.stages.append(StageResult(goal.name, value, status, _value_of_bound(goal, bound), gap))


def _value_of_bound(goal: Goal, bound: float) -> float | None:
    return None if bound == -math.inf else finite_or_none(goal.value_at(bound))


def _best(attempts: list[Attempt]) -> Attempt | None:
    scored = [(attempt.candidate.score.score, at) for at, attempt in enumerate(attempts) if attempt.candidate]
    return attempts[min(scored)[1]] if scored else None
