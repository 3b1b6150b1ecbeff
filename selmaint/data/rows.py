"""Habits of people who keep tables by hand: ditto marks, rows of totals, and headings between the rows."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from selmaint.data.contents import BLANKS, Cell, Report, Table, Unreadable, as_label, is_blank
from selmaint.data.numbers import CellError, read_quantity
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import Fault, listing

_DITTO_MARKS = frozenset(['"', "''", '""', "”", "“", "„", "″", "〃", '-"-', '- " -', "do.", "ditto", "Ditto", "DITTO"])
ONLY_TOTAL = re.compile(r"(grand |sub[- ]?)?(totals?|sum|average|mean):?|Σ", re.IGNORECASE)
_SOME_TOTAL = re.compile(rf"\b(sub)?totals?\b|^({ONLY_TOTAL.pattern})$", re.IGNORECASE)
# A total that is typed, or saved as it is shown, has been rounded.
_ROUNDING = 1e-3


def tidied(table: Table, vocabulary: Vocabulary, report: Report) -> Table:
    known = [column for column, header in enumerate(table.headers) if vocabulary.knows(header)]
    table = _without_dittos(table, known, report)
    labels = [column for column in known if vocabulary.names_labels(table.headers[column])]
    numbers = [column for column in known if column not in labels]
    if not numbers:
        return table
    # Only a row with a gap, or one that starts with a word for a total, can be other than data.
    odd = [at for at, row in enumerate(table.rows) if not BLANKS.isdisjoint(row) or _SOME_TOTAL.search(str(row[0]))]
    totals = _totals(table, odd, labels, numbers)
    empty = [at for at in odd if labels and at not in totals and _says_nothing(table.rows[at], known)]
    place = f"{table.origin}, {table.row_word}"
    if totals:
        report.notes.append(f"{place} {_numbers(table, totals)}: passed over, as totals of other {table.row_word}s")
    if empty:
        report.assumptions.append(f"{place} {_numbers(table, empty)}: passed over, for want of a label and a value")
    dropped = {*totals, *empty}
    if (last := len(table.rows) - 1) > 0 and last not in dropped:
        _suspect_footer(table, last, report)
    return table.with_rows([row for row in range(len(table.rows)) if row not in dropped]) if dropped else table


def _suspect_footer(table: Table, last: int, report: Report) -> None:
    filled, above = ([cell for cell in table.rows[at] if not is_blank(cell)] for at in (last, last - 1))
    if len(filled) == 1 and len(above) > 2:
        hint = "If that is a note on the table, delete it, or put an empty row above it."
        report.suspects.append(Fault(table.place(last), f"there is nothing here but '{as_label(filled[0])}'", hint))


def _numbers(table: Table, rows: Iterable[int]) -> str:
    return listing(table.row_numbers[row] for row in rows)


def _says_nothing(row: Sequence[Cell], columns: Sequence[int]) -> bool:
    return all(is_blank(row[column]) for column in columns)


def _without_dittos(table: Table, columns: Sequence[int], report: Report) -> Table:
    for column in columns:
        if _DITTO_MARKS.isdisjoint(cells := table.cells(column)):
            continue
        marked = [row for row, cell in enumerate(cells) if cell in _DITTO_MARKS]
        rows = [list(row) for row in table.rows]
        for row in marked:
            rows[row][column] = rows[row - 1][column] if row else ""
        place = f"{table.origin}, column '{table.headers[column]}'"
        message = f"a ditto mark is taken as the value above it, in {table.row_word} {_numbers(table, marked)}"
        report.assumptions.append(f"{place}: {message}")
        table = replace(table, rows=rows)
    return table


def _totals(table: Table, rows: Sequence[int], labels: Sequence[int], numbers: Sequence[int]) -> dict[int, None]:
    """Those of the rows that are totals.

    "Total" is one if it has gaps, and "Total pumps" if it has no values. With either word, or with no label, so is a
    row whose numbers add up those above. So a component called "Total flow meter" stays.
    """
    totals: dict[int, None] = {}
    start = 0
    for at in rows:
        row = table.rows[at]
        first = next((as_label(cell) for cell in row if not is_blank(cell)), "")
        says_total = bool(_SOME_TOTAL.search(first))
        if not (says_total or (labels and _says_nothing(row, labels))):
            continue
        has_gaps = any(is_blank(row[column]) for column in (*labels, *numbers))
        is_evident = has_gaps if ONLY_TOTAL.fullmatch(first) else says_total and _says_nothing(row, numbers)
        runs = ([above for above in range(top, at) if above not in totals] for top in (start, 0))
        if is_evident or any(_adds_up(table, run, at, numbers) for run in runs):
            totals[at], start = None, at + 1
        elif at - start > 1000:
            break  # adding up a long table for every such row would take too long
    return totals


def _adds_up(table: Table, rows: Sequence[int], total: int, columns: Sequence[int]) -> bool:
    stated = [column for column in columns if not is_blank(table.rows[total][column])]
    if not stated or len(rows) < (2 if len(stated) == len(columns) else 1):
        return False
    if all(isinstance(table.rows[total][column], Unreadable) for column in stated):
        return len(stated) < len(columns)  # formulas that were never calculated
    return all(
        math.isclose(
            sum(_number(table, table.rows[row][column]) for row in rows),
            _number(table, table.rows[total][column]),
            rel_tol=_ROUNDING,
        )
        for column in stated
    )


def _number(table: Table, cell: Cell) -> float:
    try:
        return 0 if is_blank(cell) else read_quantity(cell, False, table.notation)[0]
    except CellError:
        return math.nan
