"""What the model did not read, which is where something that it lacks most likely is."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse

from selmaint.data.columns import Layout, holds_units
from selmaint.data.contents import Cell, Contents, Report, Scalar, as_label, is_blank
from selmaint.data.numbers import looks_numeric
from selmaint.data.quantities import could_be, suits_heading, word_value
from selmaint.data.units import split_heading
from selmaint.data.vocabulary import Role, Vocabulary, plain
from selmaint.errors import closest, listing
from selmaint.language.items import Parameter

SAMPLED_CELLS = 20
LISTED_HEADINGS = 40
# Most unused headings are no slips at all, so "Craft" must not pass for "rate". "cots" still does for "cost".
LIKENESS = 0.75
# Whether a parameter's `require` would let it have these cells.
Allows = Callable[[Parameter, Sequence[Cell]], bool]


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column that was not read, or a single value, which has no layout."""

    heading: str
    place: str
    cells: Sequence[Cell]
    layout: Layout | None = None

    @cached_property
    def labels(self) -> set[str]:
        """Its distinct cells, if they are text."""
        return set() if any(map(looks_numeric, self.cells[:SAMPLED_CELLS])) else set(map(as_label, self.cells))

    @property
    def has_repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    def could_give(self, parameter: Parameter) -> bool:
        """One of the parameter's own words is enough: a column of states is one, though some say "Standby"."""
        sample = self.cells[:SAMPLED_CELLS]
        if parameter.words and any(word_value(parameter, cell) is not None for cell in sample):
            return True
        return bool(sample) and all(could_be(parameter, cell) for cell in sample)


class Unread:
    """`scalars` are the single values that have none of the model's names."""

    def __init__(
        self, contents: Contents, layouts: Sequence[Layout], scalars: Sequence[Scalar], vocabulary: Vocabulary
    ) -> None:
        self.vocabulary = vocabulary
        self.layouts = [layout for layout in layouts if not layout.table.bundled]
        # As the user wrote them. Each leaves this list once a fault has shown its headers.
        self.unlisted = [table for table in (*contents.tables, *contents.unknown_tables) if not table.bundled]
        self.columns = [
            _Candidate(heading, layout.table.origin, list(filterfalse(is_blank, layout.table.cells(at))), layout)
            for layout in (*self.layouts, *map(Layout, contents.unknown_tables))
            for at in layout.unread
            if (heading := layout.table.headers[at]) and not self.is_dropped(heading)
        ]
        # A list of single values under a header is not a table.
        listed = Counter(scalar.place.rpartition(", ")[0] for scalar in contents.scalars)
        self.passed_over = [t.origin for t in contents.unknown_tables if 2 * listed[t.origin] < max(len(t.rows), 1)]
        self.scalars = [_Candidate(s.name, s.place, [s.cell]) for s in scalars if not self.is_dropped(s.name)]

    def is_dropped(self, heading: str) -> bool:
        """Whether the user mapped this heading to nothing."""
        return any(plain(own) == plain(heading) and not name for own, name in self.vocabulary.mapping.items())

    def tell(self, report: Report) -> None:
        report.notes += [f"{origin}: not used, as it has none of the model's names" for origin in self.passed_over]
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
        report.notes += [f"{scalar.place}: {self.quoted(scalar.heading)} is not used" for scalar in self.scalars]

    def quoted(self, heading: str) -> str:
        if not heading or self.vocabulary.knows(heading):
            return heading and f"'{heading}'"
        match = closest(heading, [*self.vocabulary.values.exact, *self.vocabulary.sets.exact], LIKENESS)
        return f"'{heading}' (did you mean '{match}'?)" if match else f"'{heading}'"

    def headers(self, layouts: Sequence[Layout] = ()) -> list[str]:
        """A line for each of these tables, or of all, unless an earlier fault has it."""
        origins = {layout.table.origin for layout in layouts} or {table.origin for table in self.unlisted}
        shown = [table for table in self.unlisted if table.origin in origins]
        self.unlisted = [table for table in self.unlisted if table.origin not in origins]
        lists = ((table.origin, listing(filter(None, table.headers), LISTED_HEADINGS)) for table in shown)
        return [f"The headers in {origin} are: {' '.join(text.split())}." for origin, text in dict.fromkeys(lists)]

    def unknown(self, candidates: Iterable[_Candidate]) -> list[_Candidate]:
        """A heading that the model knows is never offered for something else."""
        spellings = (self.vocabulary.values, self.vocabulary.sets, self.vocabulary.others)
        return [candidate for candidate in candidates if not any(each.find(candidate.heading) for each in spellings)]

    def hint_for_labels(self, role: Role, layout: Layout | None = None) -> list[str]:
        """For a table that lacks a column of labels, or for all the data if no table has them."""
        columns = self.unknown(column for column in self.columns if layout is None or column.layout is layout)
        if layout and layout.roles == [role]:
            columns = [column for column in columns if not column.has_repeats]
        classes = self.class_columns(role, layout) if layout else []
        alike = _alike(self.vocabulary.sets.words[role.name], [column for column in columns if column not in classes])
        headers = self.headers([layout] if layout else [])
        if classes and not alike:
            heading = self.vocabulary.definition.sets[role.axis].classes[0]
            distinct = {column.heading: column for column in self.unknown(classes)}.values()
            return [*headers, *(line for column in distinct for line in _question([column], heading))]
        # Where no table has the set, a column that lists its members names each once.
        others = [column for column in columns if column.labels and (layout or not column.has_repeats)]
        return [*headers, *_question(alike or others, role.heading)]

    def class_columns(self, role: Role, layout: Layout) -> list[_Candidate]:
        """A column of this table and one of the members' own table, if the two seem to name the same classes."""
        if layout.roles == [role] or not self.vocabulary.definition.sets[role.axis].classes:
            return []
        own = [column for column in self.columns if column.layout is layout]
        listed = [column for column in self.columns if column.layout and column.layout.roles == [role]]
        pairs = ([one, other] for one in own for other in listed if one.labels & other.labels)
        return next((pair for pair in pairs if pair[1].has_repeats or self.unknown(pair) != pair), [])

    def hint_for_values(self, parameter: Parameter) -> list[str]:
        likely = self.likely(parameter)
        if not parameter.loops:
            unused = listing(f"'{scalar.heading}'" for scalar in self.scalars)
            return _question(likely, parameter.heading) or ([f"Values not used: {unused}."] if unused else [])
        own = [layout for layout in self.layouts if self.has_labels(layout, parameter)]
        headers = self.headers([column.layout for column in likely if column.layout] or own)
        caution = ["That is a guess. Check that the column means just this, and not its opposite."] if likely else []
        return [*headers, *_question(likely, parameter.heading), *caution]

    def hint_for_some_values(self, parameter: Parameter, missing: int) -> list[str]:
        likely = [candidate for candidate in self.likely(parameter) if len(candidate.cells) <= missing]
        return _question(likely, parameter.heading) if len(likely) == 1 else []

    def likely(self, parameter: Parameter) -> list[_Candidate]:
        """What is called most like a parameter, or else all whose cells would do for it."""
        words, fitting = self.vocabulary.values.words[parameter.name], self.fitting(parameter)
        others = [*self.scalars, *(self.columns if parameter.loops else ())]
        suitable = [other for other in self.unknown(others) if suits_heading(parameter, other.heading)]
        found = _alike(words, fitting) or _alike(words, suitable) or fitting
        return [candidate for candidate in found if not _names_a_value(candidate.heading, parameter)]

    def fitting(self, parameter: Parameter) -> list[_Candidate]:
        """What could give a parameter, by where it stands, by its unit and by its cells."""
        beside = (column for column in self.columns if column.layout and self.has_labels(column.layout, parameter))
        candidates = self.unknown(beside if parameter.loops else self.scalars)
        fitting = [c for c in candidates if suits_heading(parameter, c.heading) and c.could_give(parameter)]
        # A table with a row for each of its keys goes before one that merely has those labels too.
        roles = set(self.vocabulary.roles[parameter.name])
        return [c for c in fitting if c.layout and set(c.layout.roles) == roles] or fitting

    def has_labels(self, layout: Layout, parameter: Parameter) -> bool:
        names = filter(None, map(self.vocabulary.sets.find, layout.table.headers))
        named = [self.vocabulary.role_named[name] for name in names]
        return set(self.vocabulary.axes[parameter.name]) <= {role.axis for role in (*layout.labels, *named)}

    def doubts(self, taken: Sequence[tuple[Parameter, str]], allows: Allows) -> Iterator[str]:
        """Warnings for defaults that were taken although an unused column could have given the values."""
        alike = {p.name: _alike(self.vocabulary.values.words[p.name], self.fitting(p)) for p, _ in taken}
        named = {column for columns in alike.values() for column in columns}
        claims: dict[tuple[_Candidate, ...], list[tuple[Parameter, str]]] = {}
        for parameter, statement in taken:
            others = (c for c in self.fitting(parameter) if c not in named)
            if likely := alike[parameter.name] or [c for c in others if allows(parameter, c.cells)]:
                claims.setdefault(tuple(likely), []).append((parameter, statement))
        for columns, claimants in claims.items():
            parameters, statements = zip(*claimants, strict=True)
            unused = listing((f"'{column.heading}' in {column.place}" for column in columns), 3)
            warning = f"{' and '.join(statements)}, while {unused} is not used"
            if len(columns) > 1 or len(parameters) > 1:
                yield f'{warning}; to use a column, add --column "HEADING=NAME"'
            elif _names_a_value(columns[0].heading, parameters[0]):
                yield warning
            else:
                yield f"{warning}; if that gives it, add {_flag(columns[0].heading, parameters[0].heading)}"


def _names_a_value(heading: str, parameter: Parameter) -> bool:
    """A column headed "Failed" would do for `working` by its cells, but it means the opposite."""
    return any(plain(heading) in map(plain, words) for _, words in parameter.words)


def _alike(spellings: Sequence[str], candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """Those whose headings hold one of the spellings, or else misspell one, or else end as one does."""
    whole = {plain(spelling) for spelling in spellings if len(spelling) > 1}
    endings = {_words(spelling)[-1] for spelling in spellings if " " in spelling}
    names = {candidate: split_heading(candidate.heading)[0] for candidate in candidates}
    shared = {candidate: len(whole.intersection(_words(name))) for candidate, name in names.items()}
    if most := max(shared.values(), default=0):
        return [candidate for candidate in candidates if shared[candidate] == most]
    misspelt = next(filter(None, (closest(spelling, names.values(), LIKENESS) for spelling in spellings[:3])), None)
    ending_alike = [candidate for candidate in candidates if _words(names[candidate])[-1] in endings]
    return [candidate for candidate in candidates if names[candidate] == misspelt] or ending_alike


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold()) or [text]


def _question(candidates: Sequence[_Candidate], name: str) -> list[str]:
    places = {candidate.heading: candidate.place for candidate in reversed(candidates)}
    if len(places) == 1:
        ((heading, place),) = places.items()
        return [f"Is '{heading}' in {place} meant? Then add {_flag(heading, name)}."]
    headings = listing(f"'{heading}'" for heading in dict.fromkeys(candidate.heading for candidate in candidates))
    return [f"Is one of {headings} meant? Then add {_flag('HEADING', name)}."] if places else []


def _flag(heading: str, name: str) -> str:
    """As it can be copied into a shell."""
    escaped = re.sub(r'(["$`\\])', r"\\\1", " ".join(heading.split()))
    return f'--column "{escaped}={name}"'
