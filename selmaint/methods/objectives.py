"""What every method works with: objectives with the user's preferences, and goals built from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from selmaint.algebra.nodes import Sum, combine, single
from selmaint.engine.search import Search
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Row, Score
from selmaint.problem.stage import Candidate
from selmaint.tolerances import ROUND_OFF


@dataclass(frozen=True, slots=True)
class Objective:
    goal: Goal
    weight: float = 1.0
    target: float | None = None
    tolerance: float = 0.0
    tolerance_in_percent: bool = False


@dataclass(frozen=True)
class Front:
    """One plan for each point. It is not complete if the search for points was cut short."""

    plans: list[Candidate]
    is_complete: bool


# The objectives come in order of priority.
Method = Callable[[Search, Sequence[Objective]], Candidate | Front]
OPTIONS = ("weight", "target", "normalize", "priority", "tolerance")
Function = TypeVar("Function", bound=Method)


def method(options: Sequence[str] = OPTIONS, front: bool = False) -> Callable[[Function], Function]:
    """Declares the options that a method reads, so that a user is told of any other, and whether it gives a Front."""
    if unknown := [name for name in options if name not in OPTIONS]:
        raise ValueError(f"unknown option '{unknown[0]}'; a method can read {', '.join(OPTIONS)}")

    def declared(function: Function) -> Function:
        vars(function).update(options=tuple(options), front=front)
        return function

    return declared


def references(search: Search, objectives: Sequence[Objective]) -> list[Score]:
    """What each deviation is measured from: the objective's target, or else its ideal value."""
    ideals = iter(search.ideals([objective.goal for objective in objectives if objective.target is None]))
    return [next(ideals) if o.target is None else _score_of(o.goal, o.target) for o in objectives]


def _score_of(goal: Goal, value: float) -> Score:
    score = goal.score_at(value)
    return Score(value, score, abs(score) if math.isfinite(score) else 0.0)


def deviation(goal: Goal, reference: Score) -> Sum:
    """How much worse than the reference a plan is, in the objective's own unit."""
    if not goal.log_sign:
        return Sum(-reference.score, goal.terms.terms)
    return combine([(goal.sign, Sum(goal.expression.constant - reference.value, goal.expression.terms))])


def weighted_sum(search: Search, name: str, parts: Sequence[tuple[float, Sum]], rows: Sequence[Row] = ()) -> Goal:
    """The goal of making a weighted sum small."""
    return search.region.goal(name, False, combine(parts), tuple(rows))


def largest(search: Search, name: str, parts: Sequence[tuple[float, Sum]]) -> Goal:
    """The goal of making the largest of some weighted parts small. It never goes below 0."""
    helper = search.region.variables.add(name, 0.0, math.inf, False)
    rows = []
    for weight, part in parts:
        if weight:
            tolerance = ROUND_OFF * abs(weight * part.constant)
            terms = combine([(weight, Sum(0.0, part.terms)), (-1.0, single(helper))])
            rows.append(Row(name, terms, tolerance - weight * part.constant, tolerance))
    return search.region.goal(name, False, single(helper), tuple(rows))


def undominated(search: Search, objectives: Sequence[Objective], plan: Candidate) -> Candidate:
    """A plan that is at least as good in every objective, and that no other plan dominates."""
    goals = [objective.goal for objective in objectives]
    rows = [row for goal in goals for row in goal.no_worse_than(goal.measure(plan.plan))]
    return search.in_turn([goal.renamed(f"tie-break {goal.name}") for goal in goals], rows)
