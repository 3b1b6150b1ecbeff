"""A Result as titled tables, which every kind of report lays out in its own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from selmaint.formatting import number
from selmaint.result import Alternative, Result, Run, Usage

Key = tuple[str, ...]
INDEXED_SHOWN = 12
PLAN_AS_TUPLE = 14


@dataclass(frozen=True)
class Section:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    # Columns that hold a decision; a row where all of them are 0 asks for no work.
    decisions: tuple[int, ...] = ()


def flat(value: Any, key: Key = ()) -> dict[Key, Any]:
    if not isinstance(value, dict):
        return {key: value}
    if not isinstance(next(iter(value.values()), None), dict):
        return {(*key, label): entry for label, entry in value.items()}
    return {found: entry for label, inner in value.items() for found, entry in flat(inner, (*key, label)).items()}


def named(values: dict[str, Any]) -> dict[str, Any]:
    """`reliability[3]` for each member of an indexed value."""
    return {
        f"{name}[{','.join(key)}]" if key else name: entry
        for name, value in values.items()
        for key, entry in flat(value).items()
    }


def cell_text(cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return "".join(c if c.isprintable() else " " for c in cell) if cell and not cell.isprintable() else cell or ""
    return number(cell)


def member_sections(result: Result) -> list[Section]:
    """One table for each index: the decisions first, then the figures that follow from them."""
    by_columns: dict[Key, list[tuple[str, dict[Key, Any], bool]]] = {}
    for name, value in (result.plan | result.expressions).items():
        heading = result._headings[name]
        if heading.columns and heading.shown:
            columns = by_columns.setdefault(heading.columns, [])
            if name in result.before:
                columns.append((f"{heading.label} before", flat(result.before[name]), False))
            label = f"{heading.label} after" if name in result.before else heading.label
            columns.append((label, flat(value), heading.is_decision))
    sections = []
    for index, columns in by_columns.items():
        keys = dict.fromkeys(key for _, values, _ in columns for key in values)
        rows = [[*key, *(values.get(key) for _, values, _ in columns)] for key in keys]
        decisions = tuple(len(index) + at for at, column in enumerate(columns) if column[2])
        if len(index) > 1 and len(decisions) == len(columns):
            # A list of options is mostly options not taken.
            rows = [row for row in rows if any(row[at] for at in decisions)]
        title = "Plan" if decisions else f"By {' and '.join(index)}"
        sections.append(Section(title, [*index, *(label for label, _, _ in columns)], rows, decisions))
    return sections


def limits(result: Result) -> dict[str, Usage]:
    """The constraints worth a line each, by their labels: single ones, and short families of inequalities."""
    shown = {}
    for name, value in result.constraints.items():
        heading, usages = result._headings[name], flat(value)
        for key, usage in usages.items() if heading.shown and len(usages) <= INDEXED_SHOWN else ():
            if usage.sense != "==" or not key:
                label = f"{heading.label} [{', '.join(key)}]" if key else heading.label
                shown[f"{label} ({name})" if label in shown else label] = usage
    return shown


def totals_section(result: Result) -> Section:
    usages, rows = limits(result), []
    for name, value in (result.plan | result.expressions).items():
        heading = result._headings[name]
        if not heading.columns and heading.shown:
            usage = (
                usages.pop(heading.label) if heading.label in usages and usages[heading.label].value == value else None
            )
            rows.append([heading.label, result.before.get(name), value, *_limit_cells(usage)])
    rows += [[label, None, usage.value, *_limit_cells(usage)] for label, usage in usages.items()]
    return _without_empty_columns(Section("Totals", ["", "before", "this plan", "limit", "to spare"], rows))


def _limit_cells(usage: Usage | None) -> list[Any]:
    if usage is None or usage.limit is None:
        return [usage and "no limit", None]
    words = {"<=": "at most", ">=": "at least", "==": "exactly"}[usage.sense]
    return [f"{words} {number(usage.limit, 10)}", None if usage.sense == "==" else usage.slack]


def _without_empty_columns(section: Section) -> Section:
    kept = [at for at in range(len(section.columns)) if any(row[at] not in (None, "") for row in section.rows)]
    return Section(section.title, [section.columns[at] for at in kept], [[r[at] for at in kept] for r in section.rows])


def objectives_section(result: Result) -> Section:
    columns, lines = ["objective", "value"], [named(result.objectives)]
    if result.evaluation and result.evaluation.distance:
        columns = ["objective", "this plan", "optimum", "worse by"]
        lines += [named(result.evaluation.optimum.objectives), named(result.evaluation.distance)]
    return Section("Objectives", columns, [[name, *(line[name] for line in lines)] for name in lines[0]])


def plan_text(result: Result, plan: dict[str, Any] | None) -> str:
    """A plan on one line: all its numbers if they are few, else what it does."""
    decided = {name: value for name, value in (plan or {}).items() if result._headings[name].is_decision}
    entries = named(decided)
    if len(decided) == 1 and len(entries) <= PLAN_AS_TUPLE and len(result._headings[next(iter(decided))].columns) == 1:
        return f"({', '.join(map(number, entries.values()))})"
    return work_text(decided) if decided else ""


def work_text(decisions: dict[str, Any]) -> str:
    return " ".join(f"{name}={number(value)}" for name, value in named(decisions).items() if value) or "nothing"


def front_section(result: Result) -> Section:
    points = result.front or ()
    rows = [[at, *named(p.objectives).values(), plan_text(result, p.plan)] for at, p in enumerate(points, 1)]
    return Section("Pareto front", ["point", *named(result.objectives), "plan"], rows)


def _alternatives(result: Result, title: str, first: str, found: Sequence[Alternative], by_objective: bool) -> Section:
    headings = result._headings
    lines = [named(one.objectives if by_objective else one.expressions) for one in found]
    columns = {name: [line[name] for line in lines] for name in (lines[0] if lines else ())}
    if not by_objective:
        columns = {headings[name].label: values for name, values in columns.items() if headings[name].shown}
        # An objective that is just a named expression is not shown twice.
        for name in (name for name in result.objectives if not headings[name].columns):
            if (values := [one.objectives[name] for one in found]) not in columns.values():
                columns[name] = values
    rows = [[one.name, *(v[at] for v in columns.values()), plan_text(result, one.plan)] for at, one in enumerate(found)]
    return Section(title, [first, *columns, "plan"], rows)


def comparison_sections(result: Result) -> list[Section]:
    assert result.comparison is not None
    return [
        _alternatives(result, "Methods", "method", result.comparison.methods, by_objective=False),
        _alternatives(result, "Payoff table", "put first", result.comparison.payoff, by_objective=True),
    ]


def solvers_section(result: Result) -> Section:
    by_solver: dict[tuple[str, str], list[Run]] = {}
    for run in result.crosscheck.runs:
        by_solver.setdefault((run.solver, run.form), []).append(run)
    # A front or a comparison has no one stage that stands for it.
    is_single = bool(result.stages) and result.front is None and result.comparison is None
    last_stage, rows = result.stages[-1].name if is_single else "", []
    for (solver, form), runs in by_solver.items():
        proved = sum(run.status in ("optimal", "infeasible", "unbounded") for run in runs)
        last = runs[-1] if runs[-1].stage == last_stage else None
        found = last and (f"{number(last.objective, 9)}, {last.status}" if last.objective is not None else last.status)
        seconds = round(sum(run.seconds for run in runs), 2)
        note = runs[-1].note if proved < len(runs) or len({run.note for run in runs}) == 1 else ""
        rows.append([solver, form, f"{proved:,} of {len(result.stages):,}", found, seconds, note])
    heading = f"last stage: {last_stage}" if len(result.stages) > 1 else last_stage
    columns = ["solver", "form", "stages proved", heading, "seconds", "note"]
    return _without_empty_columns(Section("Solvers", columns, rows))


def disagreement_section(result: Result) -> Section:
    rows = []
    for case in result.crosscheck.disagreements:
        claimed = "no plan" if case.claimed_plan is None else case.claimed
        rows.append([case.stage, case.solver, "claimed", claimed, plan_text(result, case.claimed_plan)])
        rows.append([case.stage, case.contradicted_by, "found", case.found, plan_text(result, case.found_plan)])
    return Section("Disagreement", ["stage", "solver", "", "value", "plan"], rows)


def answer_sections(result: Result) -> list[Section]:
    if result.front is not None:
        sections = [front_section(result)]
    elif result.comparison is not None:
        sections = comparison_sections(result)
    else:
        sections = [*member_sections(result), totals_section(result), objectives_section(result)]
    return [section for section in sections if section.rows]


def check_sections(result: Result) -> list[Section]:
    return [section for section in (solvers_section(result), disagreement_section(result)) if section.rows]


def inputs_section(result: Result) -> Section:
    inputs = result.inputs
    rows: list[Iterable[Any]] = [("model", inputs.model), *(("data", name) for name in inputs.data)]
    rows += [
        (name, repr(value).removesuffix(".0") if not isinstance(value, str) else value)
        for name, value in inputs.scalars.items()
    ]
    rows += [(f"option {name}", str(value)) for name, value in inputs.options.items()]
    rows += [(f"version of {name}", version) for name, version in inputs.versions.items() if version]
    short = {name: "/".join(name.replace("\\", "/").split("/")[-2:]) for name in inputs.files}
    rows += [(f"SHA-256 of {short[name]}", digest) for name, digest in inputs.files.items()]
    return Section("To repeat this run", ["input", "value"], [list(row) for row in rows])
