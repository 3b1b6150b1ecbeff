"""YAML as nodes that remember their place.

Nodes are composed, never constructed: `safe_load` would read `1e-6` as text, `no` as false and `007` as 7,
and would keep only the last of two equal keys.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import yaml

from selmaint.errors import Fault, Place, SelmaintError, suggest

MAX_DEPTH = 50
MAX_ALIASED_NODES = 1_000_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Source:
    name: str
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def place(self, line: int, column: int) -> Place:
        """The place for a line and a column that count from 0."""
        line = min(line, len(self.lines) - 1)
        return Place(self.name, line + 1, column + 1, self.lines[line])

    def place_of(self, node: yaml.Node) -> Place:
        return self.at_mark(node.start_mark)

    def at_mark(self, mark: Any) -> Place:
        return self.place(mark.line, mark.column) if mark else self.place(0, 0)

    def compose(self, error: type[SelmaintError]) -> yaml.Node | None:
        try:
            self._check_size(error)
            return yaml.compose(self.text, Loader=_LOADER)
        except yaml.MarkedYAMLError as cause:
            place = self.at_mark(cause.problem_mark or cause.context_mark)
            message = f"not valid YAML: {', '.join(filter(None, [cause.context, cause.problem]))}"
            raise error(Fault(place, message, _yaml_hint(place.line_text, message))) from None
        except yaml.YAMLError as cause:
            raise error(Fault(self.name, f"not valid YAML: {str(cause).splitlines()[0]}")) from None

    def _check_size(self, error: type[SelmaintError]) -> None:
        """Count from the event stream, so that a nest of aliases is refused before it is unfolded."""
        sizes: dict[str | None, int] = {}
        open_nodes: list[tuple[str | None, int]] = []
        count = aliased = 0
        for event in yaml.parse(self.text, Loader=_LOADER):
            if isinstance(event, yaml.AliasEvent):
                circular = any(anchor == event.anchor for anchor, _ in open_nodes)
                size = MAX_ALIASED_NODES + 1 if circular else sizes.get(event.anchor, 1)
                count, aliased = count + size, aliased + size
            elif isinstance(event, yaml.CollectionStartEvent):
                open_nodes.append((event.anchor, count))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = open_nodes.pop()
                sizes[anchor] = count - start
            count += 1
            if len(open_nodes) > MAX_DEPTH or aliased > MAX_ALIASED_NODES:
                message = (
                    f"aliases unfold to more than the limit of {MAX_ALIASED_NODES:,} values"
                    if aliased > MAX_ALIASED_NODES
                    else f"nested deeper than the limit of {MAX_DEPTH} levels"
                )
                raise error(Fault(self.at_mark(event.start_mark), message))


def _yaml_hint(line: str, message: str) -> str:
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if "flow" in message:
        return "Inside { } and [ ], put quotes round text that holds brackets or commas."
    return "Check the indentation. Put quotes round text that holds ': ' or starts with a symbol."


@dataclass(frozen=True)
class Text:
    """A YAML scalar that can point at any one of its characters in the file."""

    value: str
    source: Source
    line: int
    column: int

    @classmethod
    def of(cls, node: yaml.ScalarNode, source: Source) -> "Text":
        line, column = node.start_mark.line, node.start_mark.column
        if node.style in ("|", ">"):
            return cls(node.value, source, line + 1, 0)
        return cls(node.value, source, line, column + bool(node.style))

    def place(self, offset: int = 0) -> Place:
        # Folding changes only white space, so the n-th visible character is the same in value and file.
        wanted = max(1, len("".join(self.value[: offset + 1].split())))
        for count, (line, column) in enumerate(self._visible(), 1):
            if count == wanted:
                return self.source.place(line, column)
        return self.source.place(self.line, self.column)

    def _visible(self) -> Iterator[tuple[int, int]]:
        for line in range(self.line, len(self.source.lines) if self.value.strip() else 0):
            for column, character in enumerate(self.source.lines[line]):
                if not character.isspace() and (line > self.line or column >= self.column):
                    yield line, column


def name_faults(text: Text | None, kind: str, known: Collection[str]) -> list[Fault]:
    if text is None or text.value in known:
        return []
    return [Fault(text.place(), f"'{text.value}' is not {kind}", suggest(text.value, known))]
