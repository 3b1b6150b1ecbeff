"""The cause of an infeasibility, in the model's own names."""

import math

from selmaint.algebra.problem import finite_or_none
from selmaint.algebra.region import Region
from selmaint.engine.conflict import Shift, diagnose
from selmaint.engine.crosscheck import Panel
from selmaint.errors import listing
from selmaint.formatting import apart, rounded_safely
from selmaint.language import items, syntax
from selmaint.result import Conflict, Move
from selmaint.workflow.case import Case


def explain(case: Case, region: Region, panel: Panel) -> Conflict:
    structural = {c.name for c in region.constraints if _declaration(case, c.name).structural}
    diagnosis = diagnose(region, panel, structural)
    names = [constraint.name for constraint in diagnosis.constraints]
    if not names:
        lines = [f"The structural constraints cannot all hold: {listing(sorted(structural))}."]
    elif len(names) == 1:
        lines = [f"{names[0]} cannot be met."]
    else:
        lines = [f"{_and(names)} cannot {'both' if len(names) == 2 else 'all'} be met."]
    lines += (_sentence(case, shift, [n for n in names if n != shift.constraint.name]) for shift in diagnosis.shifts)
    moves = tuple(
        Move(s.constraint.name, s.limit, finite_or_none(s.nearest and s.nearest.score.value), finite_or_none(s.enough))
        for s in diagnosis.shifts
    )
    return Conflict(tuple(names), diagnosis.is_smallest, moves, tuple(lines))


def _declaration(case: Case, name: str) -> items.Constraint:
    item = case.definition.items[name.split("[")[0]]
    assert isinstance(item, items.Constraint)
    return item


def _and(names: list[str]) -> str:
    return listing(names) if len(names) == 1 or len(names) > 8 else f"{', '.join(names[:-1])} and {names[-1]}"


def _sentence(case: Case, shift: Shift, others: list[str]) -> str:
    name = shift.constraint.name
    if shift.nearest is None or not math.isfinite(shift.nearest.score.value):
        return f"No other limit on {name} would help."
    item, value = _declaration(case, name), shift.nearest.score.value
    is_short = value < shift.limit
    reached, limit = apart(value, shift.limit)
    what = item.label if item.label and not item.loops else f"value of {name}"
    text = f"the {'best reachable' if is_short else 'least possible'} {what} is {reached}"
    if idle := _idle_words(case, shift):
        text += f", with {idle}"
    text = f"With {_and(others)}, {text}" if others else text[0].upper() + text[1:]
    text += f"; {name} {'asks for' if is_short else 'allows'} {limit}."
    if shift.enough is None:
        return f"{text} Moving this limit alone is not enough, as other constraints conflict too."
    is_raised = shift.enough > shift.limit
    parameter = _limit_parameter(case, item, shift.limit) or "its limit"
    return f"{text} {'Raise' if is_raised else 'Lower'} {parameter} to {rounded_safely(shift.enough, is_raised)}."


def _idle_words(case: Case, shift: Shift) -> str:
    """The model's words for doing nothing, if that is what gives the nearest value."""
    assert shift.nearest is not None
    used, idle = set(shift.constraint.body.variables), case.variables.idle()
    if any(shift.nearest.plan[variable] != idle[variable] for variable in used):
        return ""
    variables = case.definition.of_kind(items.Variable)
    return next((v.idle for v in variables if v.idle and used.issuperset(case.indices[v.name].values())), "")


def _limit_parameter(case: Case, item: items.Constraint, limit: float) -> str | None:
    root = item.expr.root
    for side in root.operands if isinstance(root, syntax.Comparison) else ():
        if isinstance(side, syntax.Name) and case.dataset.values.get(side.name) == limit:
            return side.name
    return None
