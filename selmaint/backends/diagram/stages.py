"""Solving a stage: its terms are read into a Problem, after any product of reliabilities has been made linear.

A weighted sum or a deviation holds a system's reliability in its own unit, as -exp(-r), where the risk r is a sum over
the modules. That is concave in r. On an interval of r its chord lies below it, and outside the interval above. So the
stage is solved with the chord in its place, and the interval is split at the plan found until the chord is exact there.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import Function, Product, Sum, Term, total
from selmaint.backends.diagram.effort import Aim, Effort
from selmaint.backends.diagram.growth import NoLevelError
from selmaint.backends.diagram.optimise import optimise
from selmaint.backends.diagram.reading import Levels, read
from selmaint.backends.diagram.trees import failure_in, is_chance
from selmaint.backends.interface import Task
from selmaint.problem.parts import Plan, Row
from selmaint.problem.stage import Candidate, Exclusion
from selmaint.tolerances import ROUND_OFF, SHORT_SUM_ERROR

Intervals = Mapping[Product, tuple[float, float]]


@dataclass(frozen=True)
class Found:
    """As an Outcome, in the model's variables. `levels` are all that a best plan needs, where they were listed."""

    values: dict[int, float] | None
    bound: float
    too_hard: str | None = None
    levels: Levels | None = None


def solve_stage(task: Task, effort: Effort) -> Found:
    stage = task.relaxed
    rows = [Row(stage.goal.name, stage.goal.terms, task.cutoff), *stage.rows, *map(_no_good, task.excluded)]
    gains = (node for row in rows for c, node in row.terms.terms if c < 0 and isinstance(node, Product))
    if products := [product for product in gains if _is_reliability(product, task)]:
        return _by_chords(task, rows, dict.fromkeys(products, (0.0, math.inf)), effort)
    aim = Aim(task.cutoff, task.allowance, task.improved)
    return _solve_rows(task, rows, aim, effort, task.incumbent.plan if task.incumbent else None)


def _no_good(exclusion: Exclusion) -> Row:
    distances = (Function("abs", Sum(-exclusion.plan[v], [(1.0, v)])) for v in exclusion.variables)
    return Row("excluded", Sum(0.0, [(-1.0, distance) for distance in distances]), -0.5)


def _solve_rows(task: Task, rows: Sequence[Row], aim: Aim, effort: Effort, known: Plan | None) -> Found:
    region = task.relaxed.region
    try:
        reading = read(region, rows, region.variables.padded(known) if known else None)
    except NoLevelError:
        return Found(None, aim.cutoff)
    generated = optimise(reading.problem, aim, effort, reading.start)
    outcome, pools = generated.outcome, generated.pools
    values = None if outcome.plan is None else reading.values(outcome.plan)
    levels = None if pools is None else reading.levels([pool.levels[pool.plans] for pool in pools])
    return Found(values, outcome.bound, outcome.too_hard, levels)


def _is_reliability(product: Product, task: Task) -> bool:
    has_module = any(failure_in(Function("log", factor)) for factor in product.factors)
    return has_module and all(is_chance(factor, task.relaxed.variables) for factor in product.factors)


def _by_chords(task: Task, rows: Sequence[Row], whole: Intervals, effort: Effort) -> Found:
    """Best bound first."""
    stage, best = task.relaxed, task.incumbent
    values = None if best is None else dict(enumerate(best.plan))
    waiting, closed = [(-math.inf, 0, whole)], math.inf
    count = 0
    while waiting:
        bound, _, intervals = heapq.heappop(waiting)
        if bound > (ceiling := _ceiling(task, best)):
            break
        found = _solve_with_chords(task, [replace(rows[0], limit=ceiling), *rows[1:]], intervals, effort, best)
        bound = max(bound, found.bound)
        plan = None if found.values is None else stage.plan_from(found.values)
        checked = None if plan is None else stage.verify(plan)
        if isinstance(checked, Candidate) and checked.score.score <= ceiling:
            best, values = checked, found.values
        least = min([bound, closed, *(entry[0] for entry in waiting[:1])])
        if found.too_hard is not None:
            return Found(values, least, found.too_hard)
        task.improved(best.score.score if best else math.inf, least)
        if plan is None or bound > _ceiling(task, best):
            continue
        if not (halves := _split(intervals, plan)):
            # The chords are exact at this plan, and only round-off keeps it from settling its intervals.
            if not isinstance(checked, Candidate):
                return Found(found.values, least)
            closed = min(closed, bound)
        for half in halves:
            heapq.heappush(waiting, (bound, count := count + 1, half))
    return Found(values, min(closed, best.score.score - task.allowance(best.score.score) if best else task.cutoff))


def _solve_with_chords(
    task: Task, rows: Sequence[Row], intervals: Intervals, effort: Effort, best: Candidate | None
) -> Found:
    """A row holds no constant, so that of its chords moves into its limit, and into the bound on the way back."""
    sums = [_with_chords(row.terms, intervals) for row in rows]
    chords = [
        replace(row, terms=Sum(0.0, terms.terms), limit=row.limit - terms.constant)
        for row, terms in zip(rows, sums, strict=True)
    ]
    found = _solve_rows(task, chords, Aim(chords[0].limit), effort, best.plan if best else None)
    return replace(found, bound=found.bound + sums[0].constant)


def _ceiling(task: Task, best: Candidate | None) -> float:
    if best is None:
        return task.cutoff
    score = best.score
    return score.score - max(task.allowance(score.score), ROUND_OFF * score.size + task.relaxed.noise)


def _slope(low: float, high: float) -> float:
    return -math.exp(-low) * math.expm1(low - high) / (high - low)


def _with_chords(terms: Sum, intervals: Intervals) -> Sum:
    constants, found = [terms.constant], list[Term]()
    for coefficient, node in terms.terms:
        if coefficient < 0 and isinstance(node, Product) and node in intervals:
            low, high = intervals[node]
            slope = _slope(low, high)
            constants.append(coefficient * (math.exp(-low) + slope * low))
            found += [(coefficient * slope, Function("log", factor)) for factor in node.factors if slope]
        else:
            found.append((coefficient, node))
    return Sum(total(constants), found)


def _split(intervals: Intervals, plan: Plan) -> list[Intervals]:
    """At the plan's risk, for the product whose chord is furthest off. None is needed if all are exact."""
    errors = {}
    for product, (low, high) in intervals.items():
        risk = float(-np.sum([evaluate(Function("log", factor), plan) for factor in product.factors]))
        chord = math.exp(-low) - (_slope(low, high) * (risk - low) if high < math.inf else 0.0)
        errors[product] = chord - math.exp(-risk), risk if risk < math.inf else 2 * low + 1
    product = max(errors, key=errors.__getitem__)
    (error, at), (low, high) = errors[product], intervals[product]
    if error <= SHORT_SUM_ERROR or not low < at < high:
        return []
    return [{**intervals, product: (low, at)}, {**intervals, product: (at, high)}]
