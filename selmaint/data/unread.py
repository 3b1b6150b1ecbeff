"""What the model did not read, which is where a missing column most likely is."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from selmaint.data.columns import Layout, holds_units
from selmaint.data.contents import Cell, Contents, Scalar, Table, is_blank
from selmaint.data.numbers import looks_numeric
from selmaint.data.units import split_heading
from selmaint.data.vocabulary import Role, Vocabulary, plain
from selmaint.errors import closest, listing
from selmaint.language.items import Parameter

SAMPLED_CELLS = 20
LISTED_HEADINGS = 40


@dataclass(frozen=True)
class _Column:
    table: Table
    at: int
    # The sets whose labels stand in its table.
    axes: frozenset[str]

    @property
    def heading(self) -> str:
        return self.table.headers[self.at]

    def holds(self, accepts: Callable[[Cell], bool]) -> bool:
        cells = [cell for cell in self.table.cells(self.at) if not is_blank(cell)][:SAMPLED_CELLS]
        return bool(cells) and all(map(accepts, cells))


def is_text(cell: Cell) -> bool:
    return not looks_numeric(cell)


def names_a_value(heading: str, parameter: Parameter) -> bool:
    """A column headed "Failed" would do for `working` by its cells, but it means the opposite."""
    return any(plain(heading) in map(plain, words) for _, words in parameter.words)


class Unread:
    def __init__(self, layouts: Sequence[Layout], unknown: Sequence[Table], vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.layouts = [layout for layout in layouts if not layout.table.bundled]
        self.tables = [*(layout.table for layout in self.layouts), *unknown]
        self.columns = [
            _Column(layout.table, at, self.axes(layout)) for layout in self.layouts for at in layout.unread
        ] + [_Column(table, at, frozenset()) for table in unknown for at, text in enumerate(table.headers) if text]
        self.scalars: list[Scalar] = []

    def axes(self, layout: Layout) -> frozenset[str]:
        named = filter(None, map(self.vocabulary.sets.find, layout.table.headers))
        return frozenset(role.axis for role in (*layout.labels, *map(self.vocabulary.role_named.__getitem__, named)))

    def tell(self, report: Contents) -> None:
        for layout in self.layouts:
            table = layout.table
            if unread := [at for at in layout.unread if not self.is_dropped(table.headers[at])]:
                named = (self.quoted(table.headers[at]) or f"(number {at + 1}, with no heading)" for at in unread)
                report.notes.append(f"{table.origin}: columns not used: {listing(named)}")
            for at in (at for at in unread if holds_units(table, at)):
                hint = "a column of units counts only for the column just before it"
                report.assumptions.append(f"{table.origin}: the units in '{table.headers[at]}' are not used; {hint}")
            for name, column in layout.misplaced.items():
                labels = " and ".join(self.vocabulary.headings(name))
                message = f"is not used, as '{name}' belongs in a table with a row for each {labels}"
                report.assumptions.append(f"{table.origin}: the column '{table.headers[column.at]}' {message}")
        unused = [scalar for scalar in self.scalars if not self.is_dropped(scalar.name)]
        report.notes += [f"{scalar.place}: {self.quoted(scalar.name)} is not used" for scalar in unused]

    def is_dropped(self, heading: str) -> bool:
        """Whether the user mapped this heading to nothing."""
        return any(plain(own) == plain(heading) and not name for own, name in self.vocabulary.mapping.items())

    def quoted(self, heading: str) -> str:
        if not heading or self.vocabulary.knows(heading):
            return heading and f"'{heading}'"
        match = closest(heading, [*self.vocabulary.values.exact, *self.vocabulary.sets.exact])
        return f"'{heading}' (did you mean '{match}'?)" if match else f"'{heading}'"

    def beside(self, axes: Iterable[str], accepts: Callable[[Cell], bool]) -> list[_Column]:
        """The columns that could hold a parameter, by their tables and by their cells."""
        wanted = set(axes)
        candidates = (c for c in self.columns if c.heading and not self.is_dropped(c.heading) and wanted <= c.axes)
        return [column for column in candidates if wanted and column.holds(accepts)]

    def hint_for_labels(self, role: Role, table: Table | None = None) -> str:
        columns = [column for column in self.columns if table is None or column.table is table]
        words = self.vocabulary.sets.words[role.name]
        likely = _likeliest(words, columns, [column for column in columns if column.holds(is_text)])
        return _hint(role.heading, likely, [table] if table else self.tables)

    def hint_for_values(self, parameter: Parameter, accepts: Callable[[Cell], bool]) -> str:
        words, axes = self.vocabulary.values.words[parameter.name], self.vocabulary.axes[parameter.name]
        if match := _nearest(words, [scalar.name for scalar in self.scalars]):
            place = next(scalar.place for scalar in self.scalars if scalar.name == match)
            return _question(match, place, parameter.heading)
        if not axes:
            return f"Values not used: {listing(repr(scalar.name) for scalar in self.scalars)}." if self.scalars else ""
        fitting = [column for column in self.beside(axes, accepts) if not names_a_value(column.heading, parameter)]
        own = [layout.table for layout in self.layouts if set(axes) <= self.axes(layout)]
        likely = _likeliest(words, fitting or self.columns, fitting)
        return _hint(parameter.heading, likely, [likely.table] if likely else own or self.tables)


def headers_of(tables: Sequence[Table]) -> list[str]:
    found = {table.origin: listing(filter(None, table.headers), LISTED_HEADINGS) for table in tables}
    return [f"The headers in {origin} are: {' '.join(headers.split())}." for origin, headers in found.items()]


def _hint(spelling: str, likely: _Column | None, tables: Sequence[Table]) -> str:
    question = [_question(likely.heading, likely.table.origin, spelling)] if likely else []
    return "\n  ".join([*headers_of(tables), *question])


def _question(heading: str, place: str, spelling: str) -> str:
    quoted = re.sub(r'(["$`\\])', r"\\\1", " ".join(heading.split()))
    return f"Is '{heading}' in {place} meant? Then add --column \"{quoted}={spelling}\"."


def _likeliest(words: Sequence[str], columns: Sequence[_Column], fitting: Sequence[_Column]) -> _Column | None:
    """The column whose heading is most like one of the words, or else the only one whose cells would do."""
    if heading := _nearest(words, [column.heading for column in columns]):
        return next(column for column in columns if column.heading == heading)
    return fitting[0] if len({column.heading for column in fitting}) == 1 else None


def _nearest(words: Sequence[str], headings: Sequence[str]) -> str | None:
    known = {plain(word) for word in words if len(word) > 1}
    shared = {heading: len(known & set(re.split(r"[\W_]+", heading.casefold()))) for heading in headings}
    if any(shared.values()):
        return max(shared, key=shared.__getitem__)
    bare = {split_heading(heading)[0]: heading for heading in headings}
    return next((bare[match] for word in words[:3] if (match := closest(word, bare))), None)
