"""A sweep's table as CSV, a workbook, JSON, or a page with curves or a heat map."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from itertools import islice
from pathlib import Path
from typing import Any, overload

from selmaint.files import whole_file
from selmaint.formatting import count, number
from selmaint.report import charts, html, spreadsheet, svg
from selmaint.report.sections import Section, cell_text, work_text
from selmaint.result import FORMAT
from selmaint.sweeps.table import SweepTable

SUFFIXES = (".csv", ".xlsx", ".json", ".html")
STATUSES = ("optimal", "feasible", "infeasible", "unbounded", "unknown", "failed")
FIGURES_DRAWN = 4
LARGEST_HEAT_MAP = 10_000


class _Cells(Sequence[Sequence[Any]]):
    """The rows as lists of cells, made one at a time. The plan is JSON text, or else words for people."""

    def __init__(self, table: SweepTable, columns: Sequence[str], for_people: bool = False) -> None:
        self.table, self.columns = table, columns
        self.plan_text = work_text if for_people else partial(json.dumps, ensure_ascii=False)

    def __len__(self) -> int:
        return len(self.table)

    @overload
    def __getitem__(self, at: int) -> Sequence[Any]: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Sequence[Any]]: ...
    def __getitem__(self, at: int | slice) -> Sequence[Any]:
        if isinstance(at, slice):
            return [self[position] for position in range(len(self))[at]]
        cells = map(self.table[at].get, self.columns)
        return [self.plan_text(cell) if isinstance(cell, dict) else cell for cell in cells]


def as_section(table: SweepTable, for_people: bool = False) -> Section:
    return Section("Scenarios", table.columns, _Cells(table, table.columns, for_people))


def as_digest(table: SweepTable) -> Section:
    """The columns that fit on a terminal."""
    columns = [name for name in table.columns[:-2] if "[" not in name or name in table._grid.axes]
    return Section("", columns, _Cells(table, columns))


def reasons(table: SweepTable, most: int = 5) -> Iterator[str]:
    """Why the first few scenarios that are not optimal are not."""
    for row in islice((row for row in table if row["status"] != "optimal"), most):
        yield f"{', '.join(f'{name}={row[name]}' for name in table._grid.axes)}: {row['reason']}"


def summary(table: SweepTable) -> str:
    tallies = ", ".join(f"{table._tally[status]:,} {status}" for status in STATUSES if table._tally[status])
    contradicted = f"; the solvers disagree on {table._tally['disagree']:,}" if table._tally["disagree"] else ""
    return f"{count(len(table), 'scenario')}: {tallies}{contradicted}."


def json_pieces(table: SweepTable) -> Iterator[str]:
    head = {"format": FORMAT, "columns": table.columns, "warnings": table.warnings}
    yield json.dumps(head)[:-1] + ', "rows": ['
    for position, row in enumerate(table):
        yield f"{',' * bool(position)}\n{json.dumps(row)}"
    yield "\n]}\n"


def write_sweep(table: SweepTable, path: Path, inputs: Section) -> None:
    with whole_file(path) as scratch:
        match path.suffix.lower():
            case ".csv":
                spreadsheet.write_csv(scratch, as_section(table))
            case ".xlsx":
                spreadsheet.write_workbook(scratch, [as_section(table), inputs])
            case ".json":
                with scratch.open("w", encoding="utf-8") as file:
                    file.writelines(json_pieces(table))
            case _:
                scratch.write_text(_page(table, inputs), encoding="utf-8")


def _page(table: SweepTable, inputs: Section) -> str:
    is_clean = table._tally["optimal"] + table._tally["infeasible"] == len(table) and not table._tally["disagree"]
    body = [
        html.box("optimal" if is_clean else "warning", [summary(table), *(f"Warning: {w}" for w in table.warnings)])
    ]
    axes = table._grid.axes
    # Along the bottom goes the longest axis of numbers; every combination of the others is a curve or a row.
    across = max(axes, key=lambda name: (_is_numeric(axes[name]) and len(axes[name]) > 1, len(axes[name])))
    others = [name for name in axes if name != across and len(axes[name]) > 1]
    drawn: list[dict[str, dict[Any, Any]]] = []
    for column in sorted(table._values, key=lambda name: "[" in name)[: 3 * FIGURES_DRAWN]:
        lines: dict[str, dict[Any, Any]] = {}
        for row in table:
            name = ", ".join(f"{other} = {cell_text(row[other])}" for other in others)
            lines.setdefault(name, {})[row[across]] = row["status"] if row[column] is None else row[column]
        if lines not in drawn and len(drawn) < FIGURES_DRAWN and not (drawn and "[" in column):
            drawn.append(lines)
            is_map = len(lines) > len(charts.PALETTE) or (len(lines) > 3 and all(_is_numeric(axes[n]) for n in others))
            body.append((_heat_map if is_map else _curves)(column, across, axes[across], lines))
    body += [html.table(as_section(table, for_people=True)), html.table(inputs, "small")]
    return html.page(f"What-if study of {table._title}", body)


def _is_numeric(values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _curves(column: str, across: str, steps: list[Any], lines: dict[str, dict[Any, Any]]) -> str:
    is_numeric = _is_numeric(steps)
    x = charts.linear_axis(across, steps) if is_numeric else charts.named_axis(across, [cell_text(s) for s in steps])
    place = {step: step if is_numeric else at for at, step in enumerate(steps)}
    points = [sorted((place[s], v) for s, v in line.items() if not isinstance(v, str)) for line in lines.values()]
    if not any(points):
        return ""
    y, heights = charts.value_scale(column, [value for line in points for _, value in line])
    scaled = iter(heights)
    series = [
        charts.Series(name, [at for at, _ in line], [next(scaled) for _ in line], colour, joined=is_numeric)
        for name, line, colour in zip(lines, points, charts.PALETTE, strict=False)
    ]
    return svg.draw(charts.Chart(f"{column} by {across}", x, y, series))


def _heat_map(column: str, across: str, steps: list[Any], lines: dict[str, dict[Any, Any]]) -> str:
    values = [value for line in lines.values() for value in line.values() if not isinstance(value, str)]
    if not values or len(lines) * len(steps) > LARGEST_HEAT_MAP:
        return ""
    levels = dict(zip(values, charts.value_scale("", values)[1], strict=True))
    low, extent = min(levels.values()), max(levels.values()) - min(levels.values()) or 1.0

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return f'<td class="n" style="color:#66727c">{value}</td>'
        share = (levels[value] - low) / extent
        ink = "#fff" if share > 0.62 else "#000"
        return f'<td class="n" style="background:{charts.shade(share)};color:{ink}">{number(value, 4)}</td>'

    head = "".join(f'<th class="n">{escape(cell_text(step))}</th>' for step in steps)
    rows = "".join(
        f"<tr><td>{escape(name)}</td>{''.join(cell(line[step]) for step in steps)}</tr>" for name, line in lines.items()
    )
    return (
        f'<h2>{escape(column)}</h2><div class="frame long small heat"><table>'
        f"<tr><th>{escape(across)}</th>{head}</tr>{rows}</table></div>"
    )


def fragment(table: SweepTable) -> str:
    """What a notebook shows."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html.excerpt(as_section(table, for_people=True))}</div>'


def print_sweep(table: SweepTable, written: Sequence[str]) -> None:
    from selmaint.report import terminal

    out = terminal.console()
    terminal.say(out, summary(table), "bold")
    shown, note = terminal.shortened(as_digest(table))
    terminal.print_section(out, shown)
    where = f"The whole table is in {' and '.join(written)}." if written else "For plans, add --output FILE."
    for line in (f"{note} {where}".strip(), *reasons(table), *(f"Warning: {w}" for w in table.warnings)):
        terminal.say(out, line)
