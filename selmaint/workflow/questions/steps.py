"""The next worthwhile step in a limit: the least amount by which it has to give for a better plan.

This is a parametric search, by bisection. The optimum cannot get worse as a limit gives way, and each better plan
that turns up shows exactly how much it needs. The answer rests on two stages alone: the best plan at the step is
better, and the best plan just short of the step is not. Each is the user's own problem with another limit, so whatever
solves that problem solves these.
"""

import math
from dataclasses import replace

from selmaint.algebra.evaluate import evaluate
from selmaint.answers import Limit
from selmaint.formatting import number
from selmaint.problem.status import Status
from selmaint.tolerances import ROUND_OFF, SAME_CURVED_VALUE
from selmaint.workflow.questions.limits import Movable
from selmaint.workflow.questions.ranking import Ranking
from selmaint.workflow.questions.variants import Trial

# Steps are mostly small, so the first try is this share of the limit, and a range is split this near its low end.
FIRST_SHARE, SPLIT = 1 / 128, 1 / 4
# Where the limit is all that bounds a variable, it is widened by this factor, this many times, before it is lifted.
WIDENING, MOST_WIDENINGS = 8, 12


class StepSearch:
    def __init__(self, ranking: Ranking, limit: Movable) -> None:
        self.ranking, self.limit = ranking, limit
        region, known = ranking.variants.instance.region, ranking.variants.instance.variables
        self.is_continuous = len(known.reals) > len(region.definitions) and any(
            region.has_reals(side.constraint.body) for side in limit.sides
        )
        used = {at for side in limit.sides for at in side.constraint.body.variables}
        self.is_bounded = all(math.isfinite(known.upper[at] - known.lower[at]) for at in used)

    def answer(self) -> Limit:
        variants, limit = self.ranking.variants, self.limit
        answer = Limit(limit.name, limit.label, limit.value, Status.UNKNOWN.value, None, None, None, {}, None, {})
        low, better = self._widen()
        if self.is_bounded or better is None:
            lifted = variants.keep(self.ranking.best_beyond([limit], math.inf, f"with {limit.name} lifted"))
            better = better or (lifted if self.ranking.is_better(lifted) else None)
            if lifted.status == Status.OPTIMAL:
                answer = replace(
                    answer, status=lifted.status.value, holds_back=False, lifted_gain=variants.gain(lifted)
                )
        if better is None:
            return answer
        better, short = self._narrow(low, better)
        decisive = [variants.keep(trial) for trial in (better, short) if trial]
        is_proven = all(t.status == Status.OPTIMAL for t in decisive) and not (short and self.ranking.is_better(short))
        answer = replace(answer, status=(Status.OPTIMAL if is_proven else Status.FEASIBLE).value, holds_back=True)
        if self.is_continuous and short is None:
            return replace(answer, step=0.0, next_value=limit.value)
        step = self._need(better)
        value = None if limit.value is None else limit.value + limit.direction * step
        return replace(answer, step=step, next_value=value, gain=variants.gain(better), best=variants.described(better))

    def _widen(self) -> tuple[float, Trial | None]:
        """An amount that is known to be too small, and a better plan if one turned up."""
        low, amount = 0.0, FIRST_SHARE * self.limit.size
        for _ in range(1 if self.is_bounded else MOST_WIDENINGS):
            if self.ranking.is_better(trial := self._try(amount := self._rounded(amount))):
                return low, trial
            low, amount = amount, WIDENING * amount
        return low, None

    def _narrow(self, low: float, better: Trial) -> tuple[Trial, Trial | None]:
        """The best plan at the step, and the trial just short of it; None where that is the limit as it stands."""
        is_split = True
        while (short := self._just_short_of(need := self._need(better))) > 0:
            amount = min(short, self._rounded(low + SPLIT * (short - low))) if is_split and low < short else short
            trial = self._try(amount, need if amount == short else None)
            if self.ranking.is_better(trial) and self._need(trial) < need:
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
        return self.ranking.best_beyond([limit], amount, f"with {limit.name} {how}")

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
