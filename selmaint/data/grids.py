"""Finding the table and the scalars in a grid of cells, wherever and whichever way round they lie."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from selmaint.data.contents import Cell, Contents, Scalar, Table, as_label, check_size
from selmaint.data.numbers import find_marks, looks_numeric
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import Fault

HEADER_SEARCH_ROWS = 100
ASSIGNMENT = re.compile(r"([^\s=:]{1,60})\s*[=:]\s*(\S.*)")
Line = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    origin: str
    lines: list[Line]
    usual_mark: str | None = "."


def read_grid(grid: Grid, vocabulary: Vocabulary) -> Contents:
    lines = [(number, cells) for number, cells in grid.lines if not _is_filler(cells)]
    marks = find_marks(chain.from_iterable(cells for _, cells in lines), grid.usual_mark)
    has_table = any(_heads_a_table(cells, vocabulary) for _, cells in lines[:HEADER_SEARCH_ROWS])
    singles = _single_valued(lines, vocabulary)
    contents, rest = Contents(), []
    for number, cells in lines:
        if pair := _name_and_value(cells, vocabulary, has_table, singles):
            contents.scalars.append(Scalar(*pair, f"{grid.origin}, row {number}", marks))
        else:
            rest.append((number, cells))
    if not has_table:
        if len(rest) == 2 and vocabulary.is_scalar(_filled(rest[0][1])[0]):
            _add_table(contents, grid.origin, rest, "row", marks, vocabulary)
        elif rest and not contents.scalars:
            contents.warnings.append(f"{grid.origin}: not used, as it has none of the model's names")
        return contents
    width = max(len(cells) for _, cells in rest)
    check_size(grid.origin, len(rest), len(rest) * width)
    rest = [(number, cells + [""] * (width - len(cells))) for number, cells in rest]
    if (side := _side_header(rest, vocabulary)) is None:
        _add_table(contents, grid.origin, rest, "row", marks, vocabulary)
    else:
        # Above the first known name, a line as long as its own belongs to the table; any other is a title.
        named = next(cells for _, cells in rest if vocabulary.knows(cells[side]))
        lengths = {len(_filled(named)), max(2, len(_filled(named)) - 1)}
        first = next(at for at, (_, cells) in enumerate(rest) if len(_filled(cells)) in lengths)
        columns = enumerate(map(list, zip(*(cells for _, cells in rest[first:]), strict=True)), 1)
        turned = [(number, cells) for number, cells in columns if number > side and _filled(cells)]
        _add_table(contents, grid.origin, turned, "column", marks, vocabulary)
    return contents


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _is_filler(cells: Sequence[Cell]) -> bool:
    """An empty line, a comment, a Markdown fence, or the rule under a header."""
    filled = _filled(cells)
    if len(filled) == 1 and str(filled[0]).startswith(("# ", "```")):
        return True
    return all(isinstance(cell, str) and "--" in cell and not cell.strip("-:+ ") for cell in filled)


def _heads_a_table(cells: Sequence[Cell], vocabulary: Vocabulary) -> bool:
    filled = _filled(cells)
    if any(vocabulary.sets.find(cell) for cell in filled) or sum(map(vocabulary.knows, filled[:200])) > 1:
        return True
    # A parameter's name followed by its values, as in a table with the names down the side.
    return vocabulary.knows(filled[0]) and len(filled) > 2 and all(map(looks_numeric, filled[1:3]))


def _single_valued(lines: list[Line], vocabulary: Vocabulary) -> set[str]:
    """The parameters that may have one value beside a table: scalars, and columns that an upright table lacks."""
    found = (
        {vocabulary.values.find(cell) for cell in cells[:1000]} - {None} for _, cells in lines[:HEADER_SEARCH_ROWS]
    )
    headers = max(found, key=len, default=set())
    return {name for name, axes in vocabulary.axes.items() if not axes or (len(headers) > 1 and name not in headers)}


def _name_and_value(
    cells: list[Cell], vocabulary: Vocabulary, has_table: bool, singles: set[str]
) -> tuple[str, Cell] | None:
    """The single value that a line states."""
    if has_table and len(cells) - cells.count("") > 3:
        return None
    name, *values = _filled(cells)
    if not values and (assignment := ASSIGNMENT.fullmatch(str(name))):
        name, values = assignment[1], [assignment[2]]
    elif values[:1] == ["="]:
        values = values[1:]
    if not values:
        return (str(name), "") if vocabulary.is_scalar(name) and len(cells) > 1 else None
    if vocabulary.knows(values[0]) or any(map(looks_numeric, values[1:])):
        return None
    is_single = vocabulary.values.find(name) in singles
    if is_single or (not has_table and (vocabulary.knows(name) or looks_numeric(values[0]))):
        return as_label(name), values[0]
    return None


def _side_header(lines: list[Line], vocabulary: Vocabulary) -> int | None:
    """The column that holds the names, if they run down the side."""
    top = [cells for _, cells in lines[:HEADER_SEARCH_ROWS]]
    across = max(_known(cells, vocabulary) for cells in top)
    down = [_known(column, vocabulary) for column in zip(*(cells[:20] for cells in top), strict=True)]
    if max(down) == across == 1:
        named = next(cells for cells in top if _known(cells, vocabulary))
        return down.index(1) if any(map(looks_numeric, named)) else None
    return down.index(max(down)) if max(down) > across else None


def _known(cells: Sequence[Cell], vocabulary: Vocabulary) -> int:
    return len({cell for cell in cells[:1000] if vocabulary.knows(cell)})


def _add_table(
    contents: Contents, origin: str, lines: list[Line], word: str, marks: str | None, vocabulary: Vocabulary
) -> None:
    counts = [_known(cells, vocabulary) for _, cells in lines[:HEADER_SEARCH_ROWS]]
    top = counts.index(max(counts))
    for number, cells in lines[:top]:
        if sum(map(looks_numeric, cells)) > 1:
            contents.warnings.append(f"{origin}, {word} {number}: not used, as it lies before the header")
    headers = [as_label(cell) for cell in lines[top][1]]
    while not headers[-1]:
        headers.pop()
    rows, numbers = [], []
    for number, cells in lines[top + 1 :]:
        if beyond := _filled(cells[len(headers) :]):
            message = f"has more cells than the header; '{as_label(beyond[0])}' has no heading"
            hint = "Give it a heading, or put quotes round a value that holds the separator."
            contents.faults.append(Fault(f"{origin}, {word} {number}", message, hint))
        rows.append(cells + [""] * (len(headers) - len(cells)))
        numbers.append(number)
    contents.tables.append(Table(origin, headers, rows, numbers, word, marks))
