"""What any data source comes down to: tables and scalars, not yet converted, that know their place."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from selmaint.errors import DataError, Fault

MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value. It is a fault only if the model needs the cell."""

    reason: str


@dataclass(frozen=True)
class Absent:
    """A key that a record leaves out, as opposed to a cell left empty."""


Cell = str | float | bool | Unreadable | Absent


@dataclass(frozen=True)
class Table:
    origin: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    row_word: str = "row"
    marks: str | None = "."
    bundled: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        place = f"{self.origin}, {self.row_word} {self.row_numbers[row]}"
        across = "row" if self.row_word == "column" else "column"
        return place if column is None else f"{place}, {across} '{self.headers[column]}'"


@dataclass(frozen=True)
class Scalar:
    name: str
    cell: Cell
    place: str
    marks: str | None = "."
    bundled: bool = False


@dataclass
class Contents:
    tables: list[Table] = field(default_factory=list)
    scalars: list[Scalar] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # The SHA-256 of each file that was read, by its path.
    digests: dict[str, str] = field(default_factory=dict)

    def add(self, other: "Contents") -> None:
        self.tables += other.tables
        self.scalars += other.scalars
        self.warnings += other.warnings
        self.faults += other.faults
        self.digests |= other.digests


def as_label(cell: Cell) -> str:
    """The text of a label; empty where the cell has none."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\u200b")
        return cell.strip()
    if isinstance(cell, Unreadable | Absent):
        return ""
    return str(cell).removesuffix(".0")


def check_size(origin: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise DataError(Fault(origin, f"has more than the limit of {MAX_ROWS:,} rows"))
    if cells > MAX_CELLS:
        raise DataError(Fault(origin, f"has more than the limit of {MAX_CELLS:,} cells"))
