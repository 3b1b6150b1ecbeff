"""The next worthwhile step in a limit: the least amount by which it has to give for a better plan.

This is a parametric search, by bisection. The optimum cannot get worse as a limit gives way, and each better plan
that turns up shows exactly how much it needs. The answer rests on two stages alone: the best plan at the step is
better, and the best plan just short of the step is not. Each is the user's own problem with another limit, so whatever
solves that problem solves these.
"""

import math
from collections.abc import Sequence

from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import combine
from selmaint.answers import Limit
from selmaint.engine.search import Search
from selmaint.formatting import number
from selmaint.methods.objectives import Objective
from selmaint.problem.stage import Candidate
from selmaint.problem.status import Status
from selmaint.problem.tolerances import ROUND_OFF, SAME_CURVED_VALUE
from selmaint.workflow.limits import Movable, loosened
from selmaint.workflow.variants import Trial, Variants, worse_by

# Steps are mostly small, so the first try is this share of the limit, and a range is split this near its low end.
FIRST_SHARE, SPLIT = 1 / 128, 1 / 4
# Where the limit is all that bounds a variable, it is widened by this factor, this many times, before it is lifted.
WIDENING, MOST_WIDENINGS = 8, 12


def best_beyond(variants: Variants, limits: Sequence[Movable], amount: float, how: str) -> Trial:
    """The best plan once the limits have given way. With several objectives, it must be no worse in any of them."""

    def ask(search: Search, objectives: Sequence[Objective]) -> Candidate:
        if len(objectives) == 1:
            return search.best(objectives[0].goal)
        reached = {o.goal: o.goal.measure(search.region.variables.padded(variants.plan)) for o in objectives}
        held = [row for goal, score in reached.items() for row in goal.no_worse_than(score)]
        for goal in (goal for goal, score in reached.items() if score.score == math.inf):
            if (found := search.best(goal, held)).score.score < math.inf:
                return found
        # While none gets worse, the sum of their scores falls exactly when one of them gets better.
        parts = [(1 / (score.size or 1.0), goal.terms) for goal, score in reached.items() if score.score < math.inf]
        return search.best(search.region.goal("all objectives", False, combine(parts)), held)

    return variants.attempt(loosened(variants.instance, limits, amount), ask, how)


def is_better(variants: Variants, trial: Trial) -> bool:
    plan = trial.plan
    gains = (worse_by(trial.region, goal, variants.plan, plan) for goal in trial.goals) if plan else ()
    return any(gain is None or gain > 0 for gain in gains)


class StepSearch:
    def __init__(self, variants: Variants, limit: Movable) -> None:
        self.variants, self.limit = variants, limit
        region, known = variants.instance.region, variants.instance.variables
        self.is_continuous = len(known.reals) > len(region.definitions) and any(
            region.has_reals(side.constraint.body) for side in limit.sides
        )
        used = {at for side in limit.sides for at in side.constraint.body.variables}
        self.is_bounded = all(math.isfinite(known.upper[at] - known.lower[at]) for at in used)

    def answer(self) -> Limit:
        variants, limit = self.variants, self.limit
        low, better = self._widen()
        lifted = None
        if self.is_bounded or better is None:
            lifted = variants.keep(best_beyond(variants, [limit], math.inf, f"with {limit.name} lifted"))
        lifted_gain = variants.gain(lifted) if lifted and lifted.status == Status.OPTIMAL else {}
        if better is None:
            assert lifted is not None
            if not is_better(variants, lifted):
                status, holds_back = (
                    (Status.OPTIMAL, False) if lifted.status == Status.OPTIMAL else (Status.UNKNOWN, None)
                )
                return Limit(
                    limit.name, limit.label, limit.value, status.value, holds_back, None, None, {}, None, lifted_gain
                )
            better = lifted
        better, short = self._narrow(low, better)
        decisive = [trial for trial in (better, short) if trial]
        for trial in decisive:
            if trial is not lifted:
                variants.keep(trial)
        is_any = self.is_continuous and short is None
        step = 0.0 if is_any else self._need(better)
        is_proven = all(trial.status == Status.OPTIMAL for trial in decisive)
        return Limit(
            name=limit.name,
            label=limit.label,
            value=limit.value,
            status=(Status.OPTIMAL if is_proven else Status.FEASIBLE).value,
            holds_back=True,
            step=step,
            next_value=None if limit.value is None else limit.value + limit.direction * step,
            gain={} if is_any else variants.gain(better),
            best=None if is_any else variants.described(better),
            lifted_gain=lifted_gain,
        )

    def _widen(self) -> tuple[float, Trial | None]:
        """An amount that is known to be too small, and a better plan if one turned up."""
        low, amount = 0.0, FIRST_SHARE * self.limit.size
        for _ in range(1 if self.is_bounded else MOST_WIDENINGS):
            if is_better(self.variants, trial := self._try(amount := self._rounded(amount))):
                return low, trial
            low, amount = amount, WIDENING * amount
        return low, None

    def _narrow(self, low: float, better: Trial) -> tuple[Trial, Trial | None]:
        """The best plan at the step, and the trial just short of it; None where that is the limit as it stands."""
        is_split = True
        while (short := self._just_short_of(need := self._need(better))) > 0:
            amount = min(short, self._rounded(low + SPLIT * (short - low))) if is_split and low < short else short
            if is_better(self.variants, trial := self._try(amount, need if amount == short else None)):
                better, is_split = trial, True
            elif amount == short or trial.status != Status.OPTIMAL:
                return better, trial
            else:
                low, is_split = amount, False
        return better, None

    def _try(self, amount: float, just_short_of: float | None = None) -> Trial:
        limit, shown = self.limit, just_short_of or amount
        if limit.value is None:
            how = f"moved by {'just under ' * bool(just_short_of)}{number(shown, 9)}"
        else:
            how = f"{'just short of' if just_short_of else 'at'} {number(limit.value + limit.direction * shown, 9)}"
        return best_beyond(self.variants, [limit], amount, f"with {limit.name} {how}")

    def _need(self, trial: Trial) -> float:
        assert trial.plan is not None
        need = max(side.need(float(evaluate(side.constraint.body, trial.plan))) for side in self.limit.sides)
        return self._rounded(need - ROUND_OFF * (self.limit.size + need)) if self.limit.is_whole else max(0.0, need)

    def _just_short_of(self, need: float) -> float:
        """The largest amount that surely does not admit a plan with this need, as constraints hold to round-off."""
        share = SAME_CURVED_VALUE if self.is_continuous else 3 * ROUND_OFF
        return need - (1.0 if self.limit.is_whole else share * (self.limit.size + need))

    def _rounded(self, amount: float) -> float:
        return float(math.ceil(amount)) if self.limit.is_whole else amount
