"""Habits of people who keep tables by hand: ditto marks, and rows of totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from selmaint.data.contents import Cell, Contents, Table, Unreadable, as_label, is_blank
from selmaint.data.numbers import CellError, read_quantity
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import listing

_DITTO_MARKS = frozenset(['"', "''", '""', "”", "“", "„", "″", "〃", '-"-', '- " -', "do.", "ditto", "Ditto", "DITTO"])
_ONLY_TOTAL = re.compile(r"(grand |sub[- ]?)?(totals?|sum|average|mean):?|Σ", re.IGNORECASE)
_SOME_TOTAL = re.compile(r"\b(sub)?totals?\b", re.IGNORECASE)
# A total that is typed, or saved as it is shown, has been rounded.
_ROUNDING = 1e-3


def tidied(table: Table, vocabulary: Vocabulary, report: Contents) -> Table:
    known = [column for column, header in enumerate(table.headers) if vocabulary.knows(header)]
    table = _without_dittos(table, known, report)
    labels = [column for column in known if vocabulary.names_labels(table.headers[column])]
    totals = _totals(table, labels, [column for column in known if column not in labels])
    if not totals:
        return table
    numbers = listing(table.row_numbers[row] for row in totals)
    report.notes.append(
        f"{table.origin}, {table.row_word} {numbers}: passed over, as totals of other {table.row_word}s"
    )
    return table.with_rows([row for row in range(len(table.rows)) if row not in totals])


def _without_dittos(table: Table, columns: Sequence[int], report: Contents) -> Table:
    for column in columns:
        marked = [row for row, cell in enumerate(table.cells(column)) if cell in _DITTO_MARKS]
        if not marked:
            continue
        rows = [list(row) for row in table.rows]
        for row in marked:
            rows[row][column] = rows[row - 1][column] if row else ""
        place = f"{table.origin}, column '{table.headers[column]}'"
        numbers = listing(table.row_numbers[row] for row in marked)
        report.assumptions.append(
            f"{place}: a ditto mark is taken as the value above it, in {table.row_word} {numbers}"
        )
        table = replace(table, rows=rows)
    return table


def _totals(table: Table, labels: Sequence[int], numbers: Sequence[int]) -> dict[int, None]:
    """The rows that say "Total" and have gaps, and those that say so or have no label and do add up.

    So a component called "Total flow meter" stays.
    """
    totals: dict[int, None] = {}
    start = 0
    for at, row in enumerate(table.rows):
        first = next((as_label(cell) for cell in row if not is_blank(cell)), "")
        is_unlabelled = bool(labels) and all(is_blank(row[column]) for column in labels)
        if not (is_unlabelled or _SOME_TOTAL.search(first) or _ONLY_TOTAL.fullmatch(first)) or not numbers:
            continue
        has_gaps = any(is_blank(row[column]) for column in (*labels, *numbers))
        runs = ([above for above in range(top, at) if above not in totals] for top in (start, 0))
        if (has_gaps and _ONLY_TOTAL.fullmatch(first)) or any(_adds_up(table, run, at, numbers) for run in runs):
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
        return 0 if is_blank(cell) else read_quantity(cell, table.marks, False, table.basis)[0]
    except CellError:
        return math.nan
