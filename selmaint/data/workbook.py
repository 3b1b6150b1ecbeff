"""Excel workbooks: each visible sheet is a grid."""

import io
import re
import warnings
import zipfile
from typing import Any

from selmaint.data.contents import Cell, Contents, Unreadable, check_size
from selmaint.data.grids import Grid, Line, read_grid
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import DataError, Fault
from selmaint.files import MEBIBYTE

MAX_UNPACKED = 512 * MEBIBYTE
_NO_VALUE = "the formula {} has no stored value; open the workbook in a spreadsheet program and save it"


def read_workbook(content: bytes, origin: str, vocabulary: Vocabulary) -> Contents:
    contents = Contents()
    grids = _grids(content, origin)
    section = [sheet for sheet in grids if sheet[0].origin.lower().endswith(f"sheet '{vocabulary.section}'")]
    for grid, visible in section or grids:
        if visible:
            contents.add(read_grid(grid, vocabulary))
        else:
            contents.warnings.append(f"{grid.origin}: not used, as it is hidden")
    return contents


def _grids(content: bytes, origin: str) -> list[tuple[Grid, bool]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise DataError(Fault(origin, f"unpacks to more than the limit of {MAX_UNPACKED // MEBIBYTE} MiB"))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored)
                for stored in (True, False)
            )
            return [
                (_grid(sheet, formulas[sheet.title], origin), sheet.sheet_state == "visible")
                for sheet in values.worksheets
            ]
    except DataError:
        raise
    except Exception as cause:  # openpyxl has no error class of its own for a damaged file
        raise DataError(Fault(origin, f"is not a readable workbook: {cause}", "Save it again as .xlsx.")) from None


def _grid(values: Any, formulas: Any, file: str) -> Grid:
    origin = f"{file}, sheet '{values.title}'"
    # The stated dimensions are often wrong, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    lines: list[Line] = []
    cells = 0
    for number, (stored, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells += len(stored)
        check_size(origin, number, cells)
        lines.append((number, [_cell(*pair) for pair in zip(stored, written, strict=True)]))
    return Grid(origin, lines, None)


def _cell(stored: Any, written: Any) -> Cell:
    value = stored.value
    if value is None:
        is_blank = written.data_type != "f" or stored.data_type == "str"
        return "" if is_blank else Unreadable(_NO_VALUE.format(written.value))
    if stored.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, str | bool):
        return value.strip() if isinstance(value, str) else value
    if not isinstance(value, int | float):
        return Unreadable(f"the cell holds a date or a time ({value}); format it as a number or as text")
    if isinstance(value, int) and re.fullmatch("00+", stored.number_format or ""):
        return str(value).zfill(len(stored.number_format))
    return float(value)
