"""One solver's work on one stage, until its answer holds in the original equations.

Solvers work to tolerances. So a plan that breaks a row, or is worse than the solver believes, is excluded
and the stage solved again; and once a plan is known, the stage is rescaled to the range that still matters.
"""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from selmaint.backends.enumerate import solver as enumeration
from selmaint.backends.enumerate.pricing import price
from selmaint.backends.external import client as external
from selmaint.backends.external import endless
from selmaint.backends.external.client import Reply
from selmaint.backends.registry import ENUMERATE, Entry
from selmaint.engine.settings import LARGE, Settings
from selmaint.files import MEBIBYTE
from selmaint.forms.level.form import LevelForm
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved, without_dominated
from selmaint.forms.level.table import Table, Tables
from selmaint.forms.native.form import NativeForm, native_form
from selmaint.forms.program import Form
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Candidate, Exclusion, Stage
from selmaint.problem.tolerances import NONLINEAR_REAL_TOLERANCE, ROUND_OFF

PROOFS = ("optimal", "infeasible", "unbounded")
MAX_SOLVES = 60
# What a solver can tell apart, as a share of the span that was scaled for it.
RESOLUTION = 1e-9
RESCALE_BEYOND = 30.0
LOOSE_BEYOND = 1e5
# No solver closes the gap on a curve altogether, and at gap 0 it would try for ever.
NONLINEAR_REAL_GAP = 1e-7
QUICK_PLAN_MEMORY = 64 * MEBIBYTE
BY_PRESOLVE = "settled by presolve"


@dataclass(frozen=True)
class Attempt:
    """`candidate` is the plan that the status speaks of; `bound` is a score."""

    solver: str
    form: str
    status: str
    candidate: Candidate | None = None
    bound: float = -math.inf
    seconds: float = 0.0
    note: str = ""

    @property
    def is_proof(self) -> bool:
        return self.status in PROOFS


@dataclass
class Memory:
    """What one stage leaves for the next: the level tables, and the scores of the ideal values."""

    tables: Tables = field(default_factory=Tables)
    optima: list[float] = field(default_factory=list)


def prove(
    entry: Entry, stage: Stage, known: Candidate | None, seconds: float, settings: Settings, memory: Memory
) -> Attempt:
    """`known` is a verified plan, used only to leave out worse ones."""
    started = time.monotonic()
    attempt = Attempt(entry.name, "", "no_form", note=f"it does not take the {settings.form} form")
    refusals = []
    for form in settings.forms(entry):
        try:
            attempt = _Proof(entry, form, stage, started + seconds, settings, memory).conclude(known)
            break
        except NoFormError as error:
            refusals.append(f"no {form} form: {error}")
            attempt = Attempt(entry.name, form, "no_form", note="; ".join(refusals))
    return replace(attempt, seconds=time.monotonic() - started)


class _Proof:
    def __init__(
        self, entry: Entry, form: str, stage: Stage, deadline: float, settings: Settings, memory: Memory
    ) -> None:
        self.entry, self.form_name, self.stage, self.deadline = entry, form, stage, deadline
        self.settings, self.memory = settings, memory
        self.relaxed = stage.without_implied_floors(memory.optima)
        self.is_enumeration = entry.interface == ENUMERATE
        self.is_large = stage.variables.integer_count >= LARGE
        self.cutoff = math.inf
        self.excluded: list[Exclusion] = []
        self.best: Candidate | None = None
        self.spare: Candidate | None = None
        self.bound = -math.inf
        self.was_called = self.is_lifted = False
        self.pads_reals = not stage.real_costs

    def conclude(self, known: Candidate | None) -> Attempt:
        attempt = self.optimise(known)
        is_nonlinear = any(type(node) is not int for _, node in self.stage.goal.terms.terms)
        if attempt.status != "infeasible_or_unbounded" and not (attempt.status == "infeasible" and is_nonlinear):
            return attempt
        # Plans whose score is infinite, such as those with a zero factor, were left out: look for any plan.
        bare = self.stage.without_objective()
        anything = _Proof(self.entry, self.form_name, bare, self.deadline, self.settings, self.memory).optimise(None)
        if anything.candidate is None:
            return replace(anything, status=anything.status.replace("infeasible_or_unbounded", "infeasible"))
        if attempt.status == "infeasible_or_unbounded":
            return replace(attempt, status="unbounded")
        found = Candidate(anything.candidate.plan, self.stage.goal.measure(anything.candidate.plan))
        if found.score.score < math.inf:
            return self.ending("feasible", "it called the stage infeasible, then found a plan", found)
        return replace(attempt, status="optimal", candidate=found, bound=math.inf)

    def ending(self, status: str, note: str = "", candidate: Candidate | None = None) -> Attempt:
        candidate = candidate or self.best
        if status in ("feasible", "unknown"):
            plans = [plan for plan in (candidate, self.spare) if plan]
            candidate = min(plans, key=lambda plan: plan.score.score, default=None)
            status = "feasible" if candidate else "unknown"
        note = note or ("" if self.was_called else BY_PRESOLVE)
        bound = min(self.bound, candidate.score.score) if candidate else self.bound
        return Attempt(self.entry.name, self.form_name, status, candidate, bound, 0.0, note)

    def allowance(self, score: float) -> float:
        return self.settings.gap * self.stage.goal.scale_of_gap(score) if self.settings.gap else 0.0

    def learn(self, candidate: Candidate) -> None:
        score = candidate.score
        self.cutoff = min(self.cutoff, score.score + ROUND_OFF * score.size + self.stage.noise)

    def optimise(self, known: Candidate | None) -> Attempt:
        if known:
            self.learn(known)
        if self.form_name == "level" and self.is_large and not self.is_enumeration:
            self.find_quick_plan()
        gap, form = self.settings.gap, self.build()
        for _ in range(MAX_SOLVES):
            reply = Reply("infeasible") if form is None else self.run(form, gap)
            if form and reply.status == "infeasible" and not self.pads_reals:
                # Holding on to an earlier optimum leaves real variables so little room that a solver can miss it.
                self.pads_reals = True
                form = self.build()
                continue
            if self.is_lifted and "unbounded" in reply.status:
                self.bound = -math.inf
                return self.ending("feasible", "the bounds of the real variables are too wide for a proof")
            if form is None or reply.status in ("infeasible", "infeasible_or_unbounded"):
                return self.no_further_plan(reply, form)
            self.bound = max(form.floor, reply.bound)
            if reply.values is None:
                return self.ending(reply.status, reply.message)
            verified = self.stage.verify(self.stage.plan_from(reply.values))
            if isinstance(verified, Candidate) and verified.score.score == math.inf:
                self.spare, verified = verified, self.stage.exclusion(verified.plan)
            if isinstance(verified, Candidate) and (not self.best or verified.score.score < self.best.score.score):
                self.best = verified
                self.learn(verified)
            if reply.status != "optimal":
                return self.ending("feasible", reply.message)
            if isinstance(verified, Exclusion) and not verified.is_certain:
                return self.ending("feasible", "its real values did not hold in the original equations")
            if isinstance(verified, Exclusion) and len(self.relaxed.rows) < len(self.stage.rows):
                self.relaxed = self.stage
            elif isinstance(verified, Exclusion):
                self.excluded.append(verified)
            elif self.is_enumeration:
                return self.proven(verified, form)
            elif lifted := self.without_loose_bounds(form):
                self.relaxed, self.is_lifted = lifted, True
            elif (finer := self.build()) and finer.span * RESCALE_BEYOND < form.span:
                form = finer
                continue
            elif self.is_proven(form):
                return self.proven(verified, form)
            elif gap > (needed := self.needed_gap(form, verified)):
                gap = needed
            else:
                self.excluded.append(self.stage.exclusion(verified.plan))
            form = self.build()
        self.bound = min(self.bound, form.floor) if form else self.bound
        return self.ending("feasible", f"its answers did not hold in the original equations in {MAX_SOLVES} tries")

    def without_loose_bounds(self, form: Form) -> Stage | None:
        """A bound that is a big number for "none" costs a solver the digits that tell plans apart."""
        assert self.best is not None
        size = form.size + self.best.score.size
        is_worth_it = self.stage.real_costs and size and form.span > LOOSE_BEYOND * size and not self.is_lifted
        return self.relaxed.without_bounds_beyond(LOOSE_BEYOND * size) if is_worth_it else None

    def no_further_plan(self, reply: Reply, form: Form | None) -> Attempt:
        if reply.status != "infeasible" and not self.best and form and form.floor == -math.inf:
            return self.ending(reply.status)
        if not self.best:
            return self.ending("infeasible", reply.message)
        if not any(all(self.best.plan[v] == e.plan[v] for v in e.variables) for e in self.excluded):
            return self.ending("feasible", "it called the stage infeasible after it had found a plan")
        self.bound = self.best.score.score
        return self.ending("optimal")

    def precision(self, form: Form, candidate: Candidate) -> float:
        size = candidate.score.size
        # Loose bounds on real variables widen the span, but must not widen what passes for a proof.
        span = min(form.span, form.size + RESCALE_BEYOND * size)
        tie_tolerance = NONLINEAR_REAL_TOLERANCE * max(size, span) if self.stage.nonlinear_reals else 0.0
        return RESOLUTION * span + ROUND_OFF * size + self.stage.noise + tie_tolerance

    def is_proven(self, form: Form) -> bool:
        assert self.best is not None
        score = self.best.score.score
        return score - self.bound <= self.allowance(score) + self.precision(form, self.best)

    def proven(self, last: Candidate, form: Form) -> Attempt:
        assert self.best is not None
        score, precision = self.best.score.score, self.precision(form, self.best)
        slip = precision + RESOLUTION * form.span if math.isfinite(form.span) else precision
        was_left_in = not any(all(self.best.plan[v] == e.plan[v] for v in e.variables) for e in self.excluded)
        if was_left_in and last.score.score > score + self.allowance(score) + 10 * slip:
            self.bound = form.floor
            return self.ending("feasible", "it called a plan optimal after it had found a better one")
        if self.bound > last.score.score + 1000 * slip:
            self.bound = form.floor
            return self.ending("feasible", "its bound rules out its own plan")
        if score - self.bound <= precision or not self.settings.gap:
            self.bound = score
        return self.ending("optimal")

    def needed_gap(self, form: Form, candidate: Candidate) -> float:
        """The user's gap as a share of the objective that the solver sees."""
        seen = abs(candidate.score.score - form.scaled.offset)
        return 0.9 * self.allowance(candidate.score.score) / seen if seen else 0.0

    def run(self, form: Form, gap: float) -> Reply:
        if not self.is_enumeration and not len(form.scaled.program.variables):
            return Reply("optimal", form.decode([]), form.scaled.offset)
        seconds, self.was_called = self.deadline - time.monotonic(), True
        if self.is_enumeration:
            assert isinstance(form, LevelForm)
            return enumeration.run(form, seconds, self.allowance, enumeration.memory_of(self.entry))
        gap = max(gap, NONLINEAR_REAL_GAP) if self.stage.nonlinear_reals else gap
        if seconds <= 0:
            return Reply("unknown", message="time limit")
        if isinstance(form, NativeForm) and form.endless:
            return endless.run(self.entry, form, seconds, gap)
        return external.run(self.entry, form, seconds, gap)

    def build(self) -> Form | None:
        stage, cutoff = self.relaxed, self.cutoff
        if self.form_name == "native":
            return native_form(stage, cutoff, self.excluded, self.pads_reals)
        table = self.table()
        knapsack = presolved(table, stage, cutoff, self.excluded)
        if knapsack and (self.is_large or self.is_enumeration):
            knapsack = without_dominated(knapsack)
        if knapsack and self.is_large and not self.is_enumeration and cutoff < math.inf:
            knapsack = self.priced(table, knapsack)
        return LevelForm(table, knapsack, stage.variables.names, cutoff, self.pads_reals) if knapsack else None

    def table(self) -> Table:
        """Only levels can be enumerated or excluded."""
        return self.memory.tables.for_stage(self.stage, list_quantities=self.is_enumeration or bool(self.excluded))

    def priced(self, table: Table, knapsack: Knapsack) -> Knapsack | None:
        """Without the levels whose reduced cost alone carries a plan past the cutoff."""
        if knapsack.real_bounds or not knapsack.is_dense:
            return knapsack
        if (prices := price(knapsack)) is None:
            return None
        allowed = np.zeros(table.size, dtype=bool)
        allowed[knapsack.levels] = prices.reduced <= self.cutoff - knapsack.offset - prices.bound + prices.margin
        return presolved(table, self.relaxed, self.cutoff, self.excluded, allowed)

    def find_quick_plan(self) -> None:
        """A good plan lets presolve drop nearly every level before the solver sees the stage."""
        table = self.table()
        if knapsack := presolved(table, self.relaxed, self.cutoff):
            form = LevelForm(table, without_dominated(knapsack), self.stage.variables.names)
            seconds = (self.deadline - time.monotonic()) / 4
            values = enumeration.run(form, seconds, self.allowance, QUICK_PLAN_MEMORY).values
            if values and isinstance(found := self.stage.verify(self.stage.plan_from(values)), Candidate):
                self.spare = found
                self.learn(found)
