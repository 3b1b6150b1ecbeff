"""The names under which a model looks for its data."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from selmaint.data.contents import Cell
from selmaint.language.items import Definition, Expression, Item, Parameter, Variable

_DECORATION = re.compile(r"[\s_${}\\\u200b\ufeff]|:$")


class Spellings:
    """Finds a name by one of its declared spellings, then regardless of case, spaces and underscores."""

    def __init__(self, spellings: Mapping[str, Iterable[str]]) -> None:
        self.exact = {spelling: name for name, all_of_them in spellings.items() for spelling in all_of_them}
        self.loose: dict[str, str | None] = {}
        for spelling, name in self.exact.items():
            plain = _plain(spelling)
            self.loose[plain] = name if self.loose.get(plain, name) == name else None

    def find(self, cell: Cell) -> str | None:
        if not isinstance(cell, str) or len(cell) > 200:
            return None
        return self.exact.get(cell.strip()) or self.loose.get(_plain(cell.strip()))


def _plain(text: str) -> str:
    return _DECORATION.sub("", unicodedata.normalize("NFKC", text)).casefold()


def _other_spellings(item: Item, definition: Definition) -> tuple[str, ...]:
    """Reports head a variable's column with its label, so a plan may too, unless another column is called that."""
    if not isinstance(item, Variable) or not item.label:
        return getattr(item, "aliases", ())
    reported = [*definition.of_kind(Variable), *definition.of_kind(Expression)]
    headings = [_plain(word) for other in reported for word in {other.name, other.label}]
    return (item.label,) if headings.count(_plain(item.label)) == 1 else ()


class Vocabulary:
    """`wanted` are the items whose values are looked for: by default the model's input parameters.

    Where a file has a sheet or a top-level key called `section`, only that part of it is read.
    """

    def __init__(self, definition: Definition, wanted: Iterable[Item] | None = None, section: str = "") -> None:
        self.definition, self.section = definition, section
        if wanted is None:
            wanted = (item for item in definition.of_kind(Parameter) if item.is_input)
        items = list(wanted)
        self.axes = {item.name: definition.axes(item) for item in items}
        self.values = Spellings({item.name: (item.name, *_other_spellings(item, definition)) for item in items})
        self.sets = Spellings({s.name: (s.column, *s.aliases) for s in definition.sets.values() if not s.pairs})

    def knows(self, cell: Cell) -> bool:
        return bool(self.values.find(cell) or self.sets.find(cell))

    def is_scalar(self, cell: Cell) -> bool:
        name = self.values.find(cell)
        return name is not None and not self.axes[name]

    def columns(self, axes: Iterable[str]) -> list[str]:
        return [self.definition.sets[axis].column for axis in axes]
