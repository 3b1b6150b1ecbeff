"""The tables that programs read: they use the model's own names, and keep their columns from release to release."""

from typing import Any

from selmaint.report.content import risk, sentences, work
from selmaint.report.sections import Section, flat, named
from selmaint.result import Result


def plan_section(result: Result) -> Section:
    """The plan under the model's own names, so that `evaluate` can read it back."""
    headings = result._headings
    variables = sorted((headings[name] for name in result.plan), key=lambda heading: not heading.is_decision)
    indexes = list(dict.fromkeys(heading.columns for heading in variables if heading.is_decision or heading.columns))
    label_columns = list(dict.fromkeys(column for index in indexes for column in index))
    rows: dict[Any, dict[str, Any]] = {}
    columns = list(label_columns)
    for suffix, values in (("", result.plan), (" before", result.before), ("", result.expressions)):
        for name, value in values.items():
            if (index := headings[name].columns) in indexes and headings[name].shown:
                columns.append(name + suffix)
                for key, entry in flat(value).items():
                    rows.setdefault((index, key), dict(zip(index, key, strict=True)))[name + suffix] = entry
    return Section("plan", columns, [[row.get(column) for column in columns] for row in rows.values()])


def front_section(result: Result) -> Section:
    lines = [named(point.objectives) | named(point.plan) for point in result.front or ()]
    return Section("front", ["point", *lines[0]], [[at, *line.values()] for at, line in enumerate(lines, 1)])


def summary_section(result: Result) -> Section:
    rows = [["model", sentences.title(result)], ["status", result.status]]
    rows += [["meaning", line] for line in sentences.headline(result).lines]
    rows += [["risk", line] for notice in risk.single_points(result, None) for line in notice.lines]
    rows += [["note", note]] if result.work and (note := work.worth_note(work.layout_of(result))) else []
    return Section("summary", ["item", "value"], rows + [["warning", warning] for warning in result.warnings])
