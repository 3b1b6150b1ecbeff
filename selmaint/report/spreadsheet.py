"""CSV files and workbooks. Text stays text in both: nothing that a user wrote can become a formula."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from selmaint.report import sections, sentences
from selmaint.report.sections import Section, cell_text, flat, named
from selmaint.result import Result

LONGEST_CELL = 32_000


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


def main_section(result: Result) -> Section:
    """The one table that stands for a result."""
    if result.front is not None:
        lines = [named(point.objectives) | named(point.plan) for point in result.front]
        return Section("front", ["point", *lines[0]], [[at, *line.values()] for at, line in enumerate(lines, 1)])
    if result.comparison is not None:
        return sections.comparison_sections(result)[0]
    return plan_section(result) if result.plan else summary_section(result)


def summary_section(result: Result) -> Section:
    rows = [["model", sentences.title(result)], ["status", result.status]]
    rows += [["meaning", line] for line in sentences.headline(result)]
    return Section("summary", ["item", "value"], rows + [["warning", warning] for warning in result.warnings])


def workbook_sections(result: Result) -> list[Section]:
    main = [main_section(result)] if result.plan else []
    others = [s for s in sections.answer_sections(result) if s.title not in ("Plan", "Pareto front", "Methods")]
    return [*main, summary_section(result), *others, *sections.check_sections(result), sections.inputs_section(result)]


def write_csv(path: Path, section: Section) -> None:
    def lines() -> Iterator[Sequence[Any]]:
        return chain([section.columns], section.rows)

    # Excel needs a byte-order mark to see UTF-8, and other programs are happier without one.
    is_ascii = all(cell.isascii() for row in lines() for cell in row if isinstance(cell, str))
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        csv.writer(file).writerows([_defused(cell) for cell in row] for row in lines())


def _defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_workbook(path: Path, tables: Iterable[Section]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    workbook = Workbook(write_only=True)
    for section in tables:
        sheet = workbook.create_sheet("".join(c for c in section.title.lower() if c.isalnum() or c == " ")[:28])
        sheet.freeze_panes = "A2"
        for at, column in enumerate(section.columns):
            longest = max(len(cell_text(cell)) for cell in [column, *(row[at] for row in section.rows[:50])])
            sheet.column_dimensions[get_column_letter(at + 1)].width = min(max(longest + 2, 12), 90)
        sheet.append([text_cell(column, bold=True) for column in section.columns])
        for row in section.rows:
            cells = [str(cell) if isinstance(cell, float) and math.isinf(cell) else cell for cell in row]
            # A cell has a size limit, so the rest of a long text goes on at the end of its row.
            long = [cell for cell in cells if isinstance(cell, str) and len(cell) > LONGEST_CELL]
            cells += [text[at:] for text in long for at in range(LONGEST_CELL, len(text), LONGEST_CELL)]
            sheet.append([text_cell(cell[:LONGEST_CELL]) if isinstance(cell, str) else cell for cell in cells])
    workbook.save(path)
