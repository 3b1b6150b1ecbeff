"""Excel workbooks: each visible sheet is a grid."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from selmaint.data.contents import Basis, Cell, Contents, Measure, Notation, Share, Unreadable, check_size
from selmaint.data.formats.grids import Grid, read_grid
from selmaint.data.formats.headers import Line
from selmaint.data.formats.notation import with_notation
from selmaint.data.formats.sheets import Book, Sheet, read_book
from selmaint.data.objects import as_duration
from selmaint.data.units import known_unit
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import DataError, Fault, listing
from selmaint.files import MEBIBYTE

MAX_UNPACKED = 512 * MEBIBYTE
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
# Text, colours and locales in a number format, which say nothing of the kind of value.
_LITERALS = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
# All that a format does not show as a word or a sign: digits, padding, quotes, colours and locales.
_NOT_SHOWN = re.compile(r'[_*].|\[\$|-\w+\]|\[\w+\]|["\\\]0#?.,-]')


def read_workbook(content: bytes, origin: str, vocabulary: Vocabulary) -> Contents:
    contents = Contents()
    book, grids = _grids(content, origin)
    section = [title for title in grids if title.lower() == vocabulary.section]
    for title in section or grids:
        grid, sheet = grids[title], book.sheets[title]
        if not sheet.is_visible:
            contents.notes.append(f"{grid.origin}: not used, as it is hidden")
            continue
        found = read_grid(grid, vocabulary)
        if found.tables or any(vocabulary.knows(scalar.name) for scalar in found.scalars):
            contents.assumptions += _doubts(grid, sheet, book, vocabulary)
        contents.add(found)
    return with_notation(contents, vocabulary, Notation(None, Basis.HABIT))


def _doubts(grid: Grid, sheet: Sheet, book: Book, vocabulary: Vocabulary) -> list[str]:
    """What is read from a sheet although the user may not see it there."""
    doubts = []
    if rows := [number for number, cells in grid.lines if number in sheet.hidden_rows and any(c != "" for c in cells)]:
        doubts.append(
            f"rows that are hidden or filtered out are used too: {listing(rows)}; delete any that you do not mean"
        )
    hidden = (
        cell for _, cells in grid.lines for first, last in sheet.hidden_columns for cell in cells[first - 1 : last]
    )
    if names := dict.fromkeys(filter(vocabulary.knows, hidden)):
        doubts.append(f"hidden columns are used too: {listing(names)}")
    cells = dict(grid.lines)
    zeros = dict.fromkeys(row for row, at in sheet.formulas if cells.get(row, [])[at - 1 : at] == [0])
    if zeros and (book.is_uncalculated or not book.has_results):
        doubt = f"formulas that may never have been calculated are taken as 0, in row {listing(zeros)}"
        doubts.append(f"{doubt}; if that is wrong, {_RECALCULATE}")
    if shared := [merged.name for merged in sheet.merged if isinstance(merged.value_in(cells), float)]:
        doubts.append(f"the number in a merged cell counts in full for each of its rows: {listing(shared)}")
    return [f"{grid.origin}: {doubt}" for doubt in doubts]


def _grids(content: bytes, origin: str) -> tuple[Book, dict[str, Grid]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise DataError(Fault(origin, f"unpacks to more than the limit of {MAX_UNPACKED // MEBIBYTE} MiB"))
            book = read_book(archive, origin)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return book, {sheet.title: _grid(sheet, book, origin) for sheet in values.worksheets}
    except DataError:
        raise
    except Exception as cause:  # openpyxl has no error class of its own for a damaged file
        raise DataError(Fault(origin, f"is not a readable workbook: {cause}", "Save it again as .xlsx.")) from None


def _grid(values: Any, book: Book, file: str) -> Grid:
    origin, sheet = f"{file}, sheet '{values.title}'", book.sheets[values.title]
    # The stated dimensions are often wrong, which would cut rows off.
    values.reset_dimensions()
    lines: list[Line] = []
    count = 0
    for number, row in enumerate(values.iter_rows(), 1):
        count += len(row)
        check_size(origin, number, count)
        cells = [_cell(cell, sheet.formulas.get((number, at)), book) for at, cell in enumerate(row, 1)]
        lines.append((number, cells))
    rows = dict(lines)
    for merged in sheet.merged:
        for _, cells in lines[merged.top : merged.bottom]:
            # A title or a remark merged over empty rows stays one line.
            if any(cell != "" for cell in cells):
                cells += [""] * (merged.column - len(cells))
                cells[merged.column - 1] = merged.value_in(rows)
    return Grid(origin, lines, is_sheet=True)


def _cell(stored: Any, formula: str | None, book: Book) -> Cell:
    value = stored.value
    if formula is not None and _has_no_result(stored, book):
        return Unreadable(f"the formula {formula} has no stored value; {_RECALCULATE}".replace("  ", " "))
    if value is None:
        return ""
    if stored.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, str | bool):
        return value.strip() if isinstance(value, str) else value
    style = _LITERALS.sub("", stored.number_format or "").lower()
    if not isinstance(value, int | float):
        return _time_cell(value, style)
    if isinstance(value, int) and re.fullmatch("00+", style):
        return str(value).zfill(len(style))
    if "%" in style:
        return Share(value)
    if unit := _shown_unit(stored.number_format or ""):
        measure = Measure(value)
        measure.unit = unit
        return measure
    return float(value)


@cache
def _shown_unit(style: str) -> str:
    """The unit in a format such as `0.0 "h"` or `[$€-407] #,##0`. A comma after the digits shows thousands."""
    first = style.partition(";")[0]
    shown = _NOT_SHOWN.sub("", first).strip()
    return shown if known_unit(shown) and not re.search(r"[0#],(?![0#])", first) else ""


def _has_no_result(stored: Any, book: Book) -> bool:
    """Programs that cannot calculate store nothing for a formula, or else 0, and ask the reader to recalculate."""
    if stored.value is None:
        return bool(stored.data_type != "str")
    return book.is_uncalculated and not book.has_results and stored.value in (0, time(), timedelta())


def _time_cell(value: date | time | timedelta, style: str) -> Cell:
    from openpyxl.utils.datetime import to_excel

    if not isinstance(value, date):
        return as_duration(value)
    if isinstance(value, datetime) and "h" in style and not re.search("[dy]", style):
        # Under the format h:mm, openpyxl takes 24 hours or more for a date in 1900.
        return as_duration(timedelta(days=to_excel(value)))
    return Unreadable(f"the cell holds a date or a time ({value}); format it as a number or as text", value)
