"""Results on a terminal. Every text goes to rich as plain Text, so that no label is read as markup."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from selmaint.formatting import number
from selmaint.report import sections, sentences
from selmaint.report.sections import Section, cell_text
from selmaint.result import Result

MOST_ROWS = 40
ROWS_IN_SUMMARY = 12
MOST_COLUMNS = 14
LONGEST_PLAN = 70
_COLOURS = {"optimal": "bold green", "feasible": "bold yellow"}


def console() -> Console:
    # In a pipe or a file nothing needs wrapping.
    return Console(width=None if sys.stdout.isatty() else 400, highlight=False)


def say(out: Console, text: str = "", style: str = "") -> None:
    out.print(Text(cell_text(text), style=style))


def print_section(out: Console, section: Section) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style="bold")
    for at, column in enumerate(section.columns):
        is_numeric = any(isinstance(row[at], int | float) for row in section.rows)
        table.add_column(Text(cell_text(column)), justify="right" if is_numeric else "left", overflow="fold")
    for row in section.rows:
        table.add_row(*(Text(cell_text(cell)) for cell in row))
    out.print()
    if section.title:
        say(out, section.title, "bold underline")
    for line in out.render_lines(table, pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        out.print(text)


def print_result(result: Result, written: Sequence[str] = ()) -> None:
    """`written` names the files that hold the whole of what is cut short here."""
    out = console()
    say(out, sentences.title(result), "bold")
    first, *others = sentences.headline(result)
    say(out, first, _COLOURS.get(result.status, "bold red"))
    for line in others:
        say(out, line)
    where = f"All of it is in {written[0]}." if written else "For all of it, add --output plan.xlsx or --json."
    for section in (*sections.answer_sections(result), *sections.check_sections(result)):
        if section.title == "Objectives" and len(section.rows) > sections.INDEXED_SHOWN:
            continue
        shown, note = shortened(section)
        print_section(out, shown)
        if note:
            say(out, f"{note} {where}")
    if result.warnings:
        out.print()
    for warning in result.warnings:
        say(out, f"Warning: {warning}", "yellow")


def shortened(section: Section) -> tuple[Section, str]:
    """A long table as a summary: the rows with most work, or rows spread evenly."""
    rows, columns, notes = section.rows, list(section.columns), []
    if len(rows) > MOST_ROWS and section.decisions:
        busy = sorted(
            (r for r in rows if any(r[at] for at in section.decisions)), key=lambda r: -(r[section.decisions[0]] or 0)
        )
        totals = ", ".join(f"{columns[at]} {number(sum(r[at] or 0 for r in rows))}" for at in section.decisions)
        notes.append(f"Work in {len(busy):,} of {len(rows):,} rows (in all: {totals}); the busiest are shown.")
        rows = busy[:ROWS_IN_SUMMARY]
    elif len(rows) > MOST_ROWS:
        notes.append(f"{ROWS_IN_SUMMARY} of {len(rows):,} rows are shown.")
        rows = [rows[round(at * (len(rows) - 1) / (ROWS_IN_SUMMARY - 1))] for at in range(ROWS_IN_SUMMARY)]
    if len(columns) > MOST_COLUMNS:
        notes.append(f"{MOST_COLUMNS} of {len(columns):,} columns are shown.")
        columns, rows = columns[:MOST_COLUMNS], [row[:MOST_COLUMNS] for row in rows]
    if "plan" in columns and any(len(str(row[columns.index("plan")])) > LONGEST_PLAN for row in rows):
        notes.append("The plans are too long to show.")
        at = columns.index("plan")
        columns, rows = columns[:at] + columns[at + 1 :], [[*row[:at], *row[at + 1 :]] for row in rows]
    return replace(section, columns=columns, rows=rows), " ".join(notes)
