"""What openpyxl's quick reader leaves out: formulas beside their values, hidden rows and merged cells."""

import posixpath
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from selmaint.data.contents import Cell
from selmaint.data.formats import markup

_TRUE = ("1", "true")


@dataclass(frozen=True)
class Merged:
    """Cells merged over several rows. Rows and columns count from 1."""

    name: str
    top: int
    bottom: int
    column: int

    def value_in(self, rows: Mapping[int, Sequence[Cell]]) -> Cell:
        cells = rows.get(self.top, ())
        return cells[self.column - 1] if self.column <= len(cells) else ""


@dataclass
class Sheet:
    is_visible: bool
    # By row and column. A formula that is shared with an earlier cell has no text of its own.
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    has_results: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[tuple[int, int]] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)


@dataclass(frozen=True)
class Book:
    sheets: dict[str, Sheet]
    # Whether the file says that its formulas were not calculated when it was saved.
    is_uncalculated: bool

    @cached_property
    def has_results(self) -> bool:
        """Whether any formula has a value other than 0."""
        return any(sheet.has_results for sheet in self.sheets.values())


def read_book(archive: zipfile.ZipFile, origin: str) -> Book:
    def tags(path: str, wanted: str) -> list[dict[str, str]]:
        found: list[tuple[str, dict[str, str]]] = []
        markup.scan(archive.read(path), origin, lambda tag, keys, _: found.append((tag, keys)))
        return [{key.rpartition(":")[2]: value for key, value in keys.items()} for tag, keys in found if tag == wanted]

    def linked(path: str) -> list[tuple[dict[str, str], str]]:
        folder, name = posixpath.split(path)
        links = tags(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        return [(link, posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")) for link in links]

    main = next(path for link, path in linked("") if link["Type"].endswith("/officeDocument"))
    paths = {link["Id"]: path for link, path in linked(main)}
    sheets = {}
    for keys in tags(main, "sheet"):
        scanner = _Scanner(Sheet(keys.get("state", "visible") == "visible"))
        sheets[keys["name"]] = scanner.sheet
        if (path := paths.get(keys.get("id", ""))) in archive.namelist():
            markup.scan(archive.read(str(path)), origin, scanner.start, text=scanner.text)
    settings = next(iter(tags(main, "calcPr")), {})
    return Book(sheets, settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave") in ("0", "false"))


class _Scanner:
    def __init__(self, sheet: Sheet) -> None:
        from openpyxl.utils import cell

        self.sheet, self.addresses = sheet, cell
        self.tag, self.row, self.column = "", 0, 0

    def start(self, tag: str, keys: dict[str, str], _: int) -> None:
        self.tag = tag
        if tag == "c":
            self.column = self.addresses.coordinate_to_tuple(keys["r"])[1] if "r" in keys else self.column + 1
        elif tag == "row":
            self.row, self.column = int(float(keys.get("r", self.row + 1))), 0
            if keys.get("hidden") in _TRUE or keys.get("ht") == "0":
                self.sheet.hidden_rows.add(self.row)
        elif tag == "f" and self.row:
            self.sheet.formulas[self.row, self.column] = ""
        elif tag == "col" and keys.get("hidden") in _TRUE:
            self.sheet.hidden_columns.append((int(keys["min"]), int(keys["max"])))
        elif tag == "mergeCell":
            column, top, _last, bottom = self.addresses.range_boundaries(keys["ref"])
            if column and top and bottom and bottom > top:
                self.sheet.merged.append(Merged(keys["ref"], top, bottom, column))
        elif tag == "extLst":
            # Formulas from here on belong to formats and validations, not to a cell.
            self.row = 0

    def text(self, part: str) -> None:
        formula = self.sheet.formulas.get((self.row, self.column))
        if formula is not None and self.tag == "f":
            self.sheet.formulas[self.row, self.column] = (formula or "=") + part
        elif formula is not None and self.tag == "v" and part.strip() not in ("", "0"):
            self.sheet.has_results = True
