"""Finding the tables and the scalars in a grid of cells, wherever and whichever way round they lie."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from selmaint.data.contents import Cell, Contents, Scalar, Table, as_label, check_size
from selmaint.data.formats.headers import HEADER_SEARCH_ROWS, Line, count_known, filled, read_table
from selmaint.data.numbers import looks_numeric
from selmaint.data.units import known_unit
from selmaint.data.vocabulary import Fit, Vocabulary

ASSIGNMENT = re.compile(r"([^\s=:]{1,60}(?: [(\[][^=]{1,20}[)\]])?)\s*[=:]\s*(\S.*)")


@dataclass(frozen=True)
class Grid:
    origin: str
    lines: list[Line]
    # In text, cells beyond the header mean that a value was split. In a sheet they are only remarks.
    is_sheet: bool = False


def read_grid(grid: Grid, vocabulary: Vocabulary) -> Contents:
    contents = Contents()
    for lines in _sections([line for line in grid.lines if not _is_filler(line[1])], vocabulary):
        _read_section(Grid(grid.origin, lines, grid.is_sheet), vocabulary, contents)
    return contents


def _sections(lines: list[Line], vocabulary: Vocabulary) -> Iterator[list[Line]]:
    """The lines, cut where a table starts below another: after an empty line and a title, or with the same header."""
    start, header, gap = 0, None, 0
    for at, (number, cells) in enumerate(lines):
        gap = at if at and number > lines[at - 1][0] + 1 else gap
        is_apart = gap > start and (at == gap or (at == gap + 1 and len(filled(lines[gap][1])) == 1))
        may_head = at < HEADER_SEARCH_ROWS if header is None else is_apart or cells == header
        if may_head and _is_header(cells, vocabulary):
            if header is not None:
                cut = gap if is_apart and cells != header else at
                yield lines[start:cut]
                start = cut
            header = cells
    yield lines[start:]


def _is_header(cells: Sequence[Cell], vocabulary: Vocabulary) -> bool:
    words = filled(cells[:1000])
    return (
        any(map(vocabulary.names_labels, words))
        and count_known(words, vocabulary) > 1
        and not any(map(looks_numeric, words))
    )


def _read_section(grid: Grid, vocabulary: Vocabulary, contents: Contents) -> None:
    top = [cells for _, cells in grid.lines[:HEADER_SEARCH_ROWS]]
    has_table = any(_heads_a_table(cells, vocabulary) for cells in top)
    # The parts of a structure may be called anything, even by the name of a parameter.
    is_structure = any(map(vocabulary.structure_columns, top))
    singles = _single_valued(top, vocabulary, is_structure)
    scalars, rest = [], []
    for number, cells in grid.lines:
        if scalar := _scalar(cells, f"{grid.origin}, row {number}", vocabulary, has_table, singles):
            scalars.append(scalar)
        else:
            rest.append((number, cells))
    contents.scalars += scalars
    if not has_table and not (len(rest) == 2 and vocabulary.is_scalar(filled(rest[0][1])[0])):
        _keep_unknown(grid, rest, scalars, vocabulary, contents)
    elif rest:
        width = max(len(cells) for _, cells in rest)
        check_size(grid.origin, len(rest), len(rest) * width)
        rest = [(number, cells + [""] * (width - len(cells))) for number, cells in rest]
        side = _side_header(rest, vocabulary) if has_table and not is_structure else None
        lines, word = (rest, "row") if side is None else (_turned(rest, side, vocabulary), "column")
        contents.add(read_table(grid.origin, lines, word, grid.is_sheet, vocabulary))


def _keep_unknown(grid: Grid, rest: list[Line], scalars: list[Scalar], vocabulary: Vocabulary, into: Contents) -> None:
    """Keep what looks like a table under headings of the user's own, to show them if a column is missing."""
    if not rest or any(vocabulary.knows(scalar.name) for scalar in scalars):
        return
    if not scalars:
        into.notes.append(f"{grid.origin}: not used, as it has none of the model's names")
    top = max(rest[:HEADER_SEARCH_ROWS], key=lambda line: len(filled(line[1])))
    headers = [as_label(cell) for cell in top[1]]
    below = [line for line in grid.lines if line[0] > top[0]][:HEADER_SEARCH_ROWS]
    rows = [(cells + [""] * len(headers))[: len(headers)] for _, cells in below]
    into.unknown_tables.append(Table(grid.origin, headers, rows, [number for number, _ in below]))


def _turned(lines: list[Line], side: int, vocabulary: Vocabulary) -> list[Line]:
    # Above the first known name, a line as long as its own belongs to the table; any other is a title.
    named = next(cells for _, cells in lines if vocabulary.knows(cells[side]))
    lengths = {len(filled(named)), max(2, len(filled(named)) - 1)}
    first = next(at for at, (_, cells) in enumerate(lines) if len(filled(cells)) in lengths)
    columns = enumerate(map(list, zip(*(cells for _, cells in lines[first:]), strict=True)), 1)
    return [(number, cells) for number, cells in columns if number > side and filled(cells)]


def _is_filler(cells: Sequence[Cell]) -> bool:
    """An empty line, a comment, or the rule under a header."""
    words = filled(cells)
    if len(words) == 1 and str(words[0]).startswith("# "):
        return True
    return all(isinstance(cell, str) and "--" in cell and not cell.strip("-:+ ") for cell in words)


def _heads_a_table(cells: Sequence[Cell], vocabulary: Vocabulary) -> bool:
    words = filled(cells)
    if any(match.fit < Fit.SYNONYM for cell in words[:1000] for match in vocabulary.sets.matches(cell)):
        return True
    names = {vocabulary.values.find(cell) or cell for cell in words[:200] if vocabulary.knows(cell)}
    if len(names) > 1 and not looks_numeric(words[1]):
        return True
    # A parameter's name followed by its values, as in a table with the names down the side.
    return vocabulary.knows(words[0]) and len(words) > 2 and all(map(looks_numeric, words[1:3]))


def _single_valued(top: list[list[Cell]], vocabulary: Vocabulary, only_scalars: bool) -> set[str]:
    """The parameters that may have one value beside a table: scalars, and columns that an upright table lacks."""
    found = ({vocabulary.values.find(cell) for cell in cells[:1000]} - {None} for cells in top if not only_scalars)
    headers = max(found, key=len, default=set())
    return {name for name, axes in vocabulary.axes.items() if not axes or (len(headers) > 1 and name not in headers)}


def _scalar(cells: list[Cell], place: str, vocabulary: Vocabulary, has_table: bool, singles: set[str]) -> Scalar | None:
    """The single value that a line states."""
    if has_table and len(cells) - cells.count("") > 3:
        return None
    name, *values = filled(cells)
    if not values and (assignment := ASSIGNMENT.fullmatch(str(name))):
        name, values = assignment[1], [assignment[2]]
    elif values[:1] == ["="]:
        values = values[1:]
    if not values:
        return Scalar(str(name), "", place) if vocabulary.is_scalar(name) and len(cells) > 1 else None
    if len(values) > 1 and looks_numeric(values[1]) and not has_table:
        # A description may stand before the name, and a unit before the value.
        if known_unit(as_label(values[0])):
            values[:2] = values[1], values[0]
        elif vocabulary.knows(values[0]):
            name, *values = values
    if vocabulary.knows(values[0]) or any(map(looks_numeric, values[1:])):
        return None
    is_single = vocabulary.values.find(name) in singles
    if is_single or (not has_table and (vocabulary.knows(name) or looks_numeric(values[0]))):
        unit = next(filter(known_unit, map(as_label, values[1:3])), "")
        return Scalar(as_label(name), values[0], place, unit=unit)
    return None


def _side_header(lines: list[Line], vocabulary: Vocabulary) -> int | None:
    """The column that holds the names, if they run down the side."""
    top = [cells for _, cells in lines[:HEADER_SEARCH_ROWS]]
    header = max(top, key=lambda cells: count_known(cells, vocabulary))
    across = count_known(header, vocabulary)
    columns = list(zip(*(cells[:20] for cells in top), strict=True))
    down = [count_known(column, vocabulary) for column in columns]
    side = down.index(max(down))
    if down[side] == across == 1:
        return side if any(map(looks_numeric, header)) else None
    # Components called c, k and t are not names, if the header is all names and their column is not.
    is_upright = across == len(filled(header)) > 1 and down[side] < len(filled(columns[side]))
    return side if down[side] > across and not is_upright else None
