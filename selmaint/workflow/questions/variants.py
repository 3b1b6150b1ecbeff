"""The best plan under other constraints than the result's, and how it differs from the result's plan."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from selmaint.answers import Change, Variant
from selmaint.engine.claims import Claim
from selmaint.engine.search import NoPlanError, Search
from selmaint.formatting import number
from selmaint.language import items
from selmaint.language.environment import as_labels
from selmaint.methods.objectives import Objective
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Constraint, Plan, finite_or_none
from selmaint.problem.region import Region
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status
from selmaint.result import Heading
from selmaint.workflow.describing import figures
from selmaint.workflow.phases import Setup, objectives_in, one_plan, preferred

# The effect of each change takes a pass over the whole model, and nobody reads more of them than this.
MOST_MEASURED = 40
Ask = Callable[[Search, Sequence[Objective]], Candidate]
# Each item's variables, with the name and the further labels of each.
Items = dict[str, list[tuple[int, str, items.Key]]]


@dataclass(frozen=True)
class Trial:
    """A solve under other constraints. Its `claims` are cross-checked only if they are kept."""

    region: Region
    objectives: list[Objective]
    status: Status
    plan: Plan | None
    claims: list[Claim]

    @property
    def goals(self) -> list[Goal]:
        return [objective.goal for objective in self.objectives]


class Variants:
    """Variants of one plan, whose own stages are solved already."""

    def __init__(self, setup: Setup, plan: Sequence[float]) -> None:
        self.setup, self.instance = setup, setup.instance
        self.plan = self.instance.region.complete(plan)
        self._kept = 0

    def attempt(self, constraints: Sequence[Constraint], ask: Ask, how: str) -> Trial:
        """`how` sets the names of its stages apart, as in "reliability with T0 = 13"."""
        scheduler, region = self.setup.scheduler, Region(self.instance.variables, constraints)
        start, settings = len(scheduler.claims), scheduler.settings
        objectives, plan = objectives_in(self.setup, region), None
        scheduler.settings = replace(settings, progress=lambda text: settings.progress(f"{how}: {text}"))
        try:
            plan, status = region.complete(ask(Search(region, scheduler), objectives).plan), Status.OPTIMAL
        except NoPlanError as stop:
            status = stop.status
        finally:
            scheduler.settings = settings
        claims = [replace(c, goal=c.goal.renamed(f"{c.goal.name} {how}")) for c in scheduler.claims[start:]]
        del scheduler.claims[start:]
        if not all(claim.answer.status.is_proof for claim in claims):
            status = Status.UNKNOWN if plan is None else Status.FEASIBLE
        return Trial(region, objectives, status, plan, claims)

    def by_method(self, method: str) -> Ask:
        return partial(one_plan, name=method, normalize=self.setup.options.normalize)

    def keep(self, trial: Trial) -> Trial:
        """Its stages will be checked. They go first, so that the last stage stays the one that gave the plan."""
        self.setup.scheduler.claims[self._kept : self._kept] = trial.claims
        self._kept += len(trial.claims)
        trial.claims.clear()
        return trial

    def gain(self, trial: Trial) -> dict[str, float | None]:
        """How much better the trial's plan is in each objective."""
        if trial.plan is None:
            return {}
        return {goal.name: worse_by(trial.region, goal, self.plan, trial.plan) for goal in trial.goals}

    def described(self, trial: Trial, first: Collection[int] = ()) -> Variant | None:
        """The changes to the variables in `first` are listed first."""
        if trial.plan is None:
            return None
        plan = trial.region.complete(preferred(self.setup, trial.region, trial.objectives, trial.plan))
        found = figures.Figures(self.instance, plan).alternative("", "")
        return Variant(found.plan, found.objectives, found.expressions, tuple(self._changes(plan, first)))

    def swapped(self, other: Plan, variables: Iterable[int]) -> Plan:
        """The plan with these of its decisions taken from another, and no other decision changed."""
        plan, chosen = self.instance.variables.padded(self.plan), set(variables)
        for at in chosen:
            plan[at] = other[at]
        if self.instance.variables.integer_count:
            self._stage.settle_reals(plan, fixed=chosen)
        return self._stage.region.complete(plan)

    @cached_property
    def _stage(self) -> Stage:
        return Stage(self.instance.free_region, next(iter(self.goals), None))

    @cached_property
    def goals(self) -> list[Goal]:
        return [objective.goal for objective in objectives_in(self.setup, self.instance.free_region)]

    def _changes(self, other: Plan, first: Collection[int]) -> Iterable[Change]:
        """One after another, so that their effects add up. Gains come before the losses that pay for them."""
        totals = [e for e in self.instance.definition.of_kind(items.Expression) if e.show and not e.loops]
        words = {item: (self._words(m, self.plan), self._words(m, other)) for item, m in self.by_item.items()}
        changed = {item: [at for at, _, _ in self.by_item[item]] for item, (old, new) in words.items() if old != new}
        if len(changed) > MOST_MEASURED:
            yield from (Change(item, *words[item], {}) for item in changed)
            return

        def rank(item: str) -> tuple[bool, float]:
            alone = self._stage.goal.measure(self.swapped(other, changed[item]))
            return not any(at in first for at in changed[item]), alone.score

        before, done = figures.Figures(self.instance, self.plan).of(totals), list[int]()
        for item in sorted(changed, key=rank):
            done += changed[item]
            after = figures.Figures(self.instance, self.swapped(other, done)).of(totals)
            effect = {name: None if None in (v, before[name]) else v - before[name] for name, v in after.items()}
            yield Change(item, *words[item], effect)
            before = after

    @cached_property
    def by_item(self) -> Items:
        """An item is what the first label of a decision names. A decision with no label is an item itself."""
        found: Items = {}
        for name, indices in self.instance.indices.items():
            for key, at in indices.items() if self.headings[name].is_decision else ():
                first, *further = as_labels(key) or (self.headings[name].label,)
                found.setdefault(first, []).append((at, name, tuple(further)))
        return found

    @cached_property
    def headings(self) -> dict[str, Heading]:
        return figures.headings(self.instance.definition)

    def _words(self, members: list[tuple[int, str, items.Key]], plan: Plan) -> str:
        """What a plan does on an item. Who does it is left out, as that changes with every other job."""
        words, names = [], {name for _, name, _ in members if not self.headings[name].is_assignment}
        for at, name, further in members:
            if plan[at] and name in names:
                heading = self.headings[name]
                named = [f"{column} {label}" for column, label in zip(heading.columns[1:], further, strict=True)]
                labels = " ".join([*further[:1], *(f"({n})" for n in named[1:])] if heading.is_binary else named)
                what = f"{heading.label} {labels}".strip() if len(names) > 1 else labels or heading.label
                words.append(what if heading.is_binary else f"{what}: {number(plan[at])}")
        return ", ".join(words) or "nothing"


def overall_status(statuses: Iterable[str]) -> str:
    """Several answers together are proven only if each one is."""
    return next((str(status) for status in statuses if status != Status.OPTIMAL), Status.OPTIMAL.value)


def worse_by(region: Region, goal: Goal, plan: Plan, other: Plan) -> float | None:
    """By how much a plan is worse than another in the goal's own unit: 0 for a tie, and negative if it is better."""
    mine, theirs = (goal.measure(region.variables.padded(values)) for values in (plan, other))
    is_tie = mine.score == theirs.score or abs(mine.score - theirs.score) <= region.tie_tolerance(theirs.size)
    return 0.0 if is_tie else finite_or_none(goal.difference(mine, theirs))
