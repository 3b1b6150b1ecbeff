"""Several plans side by side: the points of a front, and the plans of each method."""

from collections.abc import Sequence
from typing import Any

from selmaint.report.content import plans
from selmaint.report.content.figures import label_of, objective_label
from selmaint.report.sections import Section, evenly_spread, named, without_empty_columns
from selmaint.result import Alternative, Result

CHANGE, PLAN_AND_CHANGES = "change from the row above", "plan, then changes from the row above"
# Past this many in all its points, a front would fill megabytes with plans that differ in a job or two.
MOST_DECISIONS_IN_WORDS = 500_000


def front_section(result: Result, is_summary: bool = False) -> Section:
    points, headings = result.front or (), result._headings
    shown = evenly_spread(len(points)) if is_summary else range(len(points))
    decided = [points[at].plan for at in shown]
    # In a summary, a plan in words would leave no room for what changes.
    is_terse = is_summary or len(points) * len(named(result.plan)) > MOST_DECISIONS_IN_WORDS
    texts = [(plans.as_tuple if is_terse else plans.plan_text)(headings, plan) for plan in decided]
    steps = plans.steps(headings, decided, plans.NAMED_IN_SUMMARY if is_summary else None)
    if has_plans := any(texts):
        steps[0] = ""
    rows = [
        [at + 1, *named(points[at].objectives).values(), *words] for at, *words in zip(shown, texts, steps, strict=True)
    ]
    columns = ["point", *(objective_label(result, name) for name in named(result.objectives))]
    columns += ["plan", CHANGE if has_plans else PLAN_AND_CHANGES]
    omitted = f"{len(shown)} of {len(points):,} points are shown." * (len(shown) < len(points))
    return without_empty_columns(Section("Pareto front", columns, rows, omitted=omitted))


def methods_section(result: Result, is_summary: bool = False) -> Section:
    assert result.comparison is not None
    found, headings = result.comparison.methods, result._headings
    columns = {
        label_of(result, name): [one.expressions[name] for one in found]
        for name in (found[0].expressions if found else ())
        if headings[name].shown
    }
    # An objective that is just a named expression is not shown twice.
    for name in (name for name in result.objectives if not headings[name].columns):
        if (values := [one.objectives[name] for one in found]) not in columns.values():
            columns[objective_label(result, name)] = values
    return Section("Methods", ["method", *columns, "plan"], _rows(result, found, columns, is_summary))


def payoff_section(result: Result, is_summary: bool = False) -> Section:
    assert result.comparison is not None
    found = result.comparison.payoff
    lines = [named(one.objectives) for one in found]
    columns = {objective_label(result, name): [line[name] for line in lines] for name in (lines[0] if lines else ())}
    return Section("Payoff table", ["put first", *columns, "plan"], _rows(result, found, columns, is_summary))


def _rows(
    result: Result, found: Sequence[Alternative], columns: dict[str, list[Any]], is_summary: bool
) -> list[list[Any]]:
    most = plans.NAMED_IN_SUMMARY if is_summary else None
    return [
        [one.name, *(values[at] for values in columns.values()), plans.plan_text(result._headings, one.plan, most)]
        for at, one in enumerate(found)
    ]
