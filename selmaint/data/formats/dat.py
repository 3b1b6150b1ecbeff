"""The `set` and `param` statements of Pyomo's .dat files.

Pyomo's own reader keeps the last of two equal rows, turns 007 into 7 and follows `include`, so it is not used.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from selmaint.data.contents import Absent, Cell, Contents, Scalar, Table
from selmaint.data.vocabulary import BLOCK_COLUMNS, LINK_COLUMNS, Vocabulary
from selmaint.errors import DataError, Fault

_TOKEN = re.compile(r"""\#.*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|'[^'\n]*'|:=|[:;\n]|[^\s:;,()#]+""")


@dataclass(frozen=True)
class _Token:
    text: str
    line: int

    @property
    def cell(self) -> Cell:
        if self.text == ".":
            return Absent()
        return self.text[1:-1] if len(self.text) > 1 and self.text[0] == self.text[-1] in "'\"" else self.text


def read_dat(text: str, origin: str, vocabulary: Vocabulary) -> Contents:
    contents = Contents()
    for statement in _statements(text, origin):
        try:
            _Statement(statement, origin, vocabulary, contents).read()
        except DataError as error:
            contents.faults += error.faults
    return contents


def _statements(text: str, origin: str) -> Iterator[list[_Token]]:
    line = 1
    tokens: list[_Token] = []
    for word in _TOKEN.findall(text):
        if word == ";":
            if tokens and tokens[0].text not in ("data", "end"):
                yield tokens
            tokens = []
        elif not word.startswith(("\n", "#", "/*")):
            tokens.append(_Token(word, line))
        line += word.count("\n")
    if tokens:
        raise DataError(Fault(f"{origin}, line {tokens[0].line}", "the statement does not end with ';'"))


class _Statement:
    def __init__(self, tokens: list[_Token], origin: str, vocabulary: Vocabulary, contents: Contents) -> None:
        words = [token.text for token in tokens]
        cut = words.index(":=") if ":=" in words else len(words)
        self.head, self.body = words[:cut], tokens[cut + 1 :]
        self.header_cells = [token.cell for token in tokens[3:cut]]
        self.origin, self.place = origin, f"{origin}, line {tokens[0].line}"
        self.vocabulary, self.contents = vocabulary, contents

    def read(self) -> None:
        match self.head:
            case ["set", name] if name in self.vocabulary.definition.sets:
                self.add_table(list(self.vocabulary.definition.columns_of_set(name)))
            case ["set", name] if any(structure.name == name for structure in self.vocabulary.structures):
                self.add_table(list(LINK_COLUMNS))
            case ["set", name]:
                self.contents.notes.append(f"{self.place}: the set '{name}' is not used")
            case ["param", ":", _, ":", *names] | ["param", ":", *names] if names:
                if (columns := self.label_columns(names)) is not None:
                    self.add_table([*columns, *names])
            case ["param", name, "default", value] if not self.body:
                self.contents.scalars.append(Scalar(name, value, self.place))
            case ["param", name] if len(self.body) == 1:
                self.contents.scalars.append(Scalar(name, self.body[0].cell, self.place))
            case ["param", name]:
                if (columns := self.label_columns([name])) is not None:
                    self.add_table([*columns, name])
            case ["param", name, ":", _, *_]:
                if (columns := self.label_columns([name])) is not None:
                    self.add_matrix(columns, name)
            case _:
                hint = "Use 'set NAME :=', 'param NAME :=' or 'param: NAMES :='; name other files on the command line."
                raise DataError(Fault(self.place, f"cannot read '{' '.join(self.head[:4])}'", hint))

    def label_columns(self, names: list[str]) -> list[str] | None:
        if self.vocabulary.structure_columns(names):
            return [BLOCK_COLUMNS[0]]
        if known := next(filter(None, map(self.vocabulary.values.find, names)), None):
            return self.vocabulary.headings(known)
        self.contents.notes.append(f"{self.place}: the parameter '{names[0]}' is not used")
        return None

    def rows(self, width: int) -> list[list[_Token]]:
        if len(self.body) % width:
            raise DataError(Fault(self.place, f"its {len(self.body)} values do not fill rows of {width}"))
        return [self.body[start : start + width] for start in range(0, len(self.body), width)]

    def add_table(self, headers: list[str]) -> None:
        rows = self.rows(len(headers))
        cells = [[token.cell for token in row] for row in rows]
        self.contents.tables.append(Table(self.origin, headers, cells, [row[0].line for row in rows], "line"))

    def add_matrix(self, columns: list[str], name: str) -> None:
        if len(columns) != 2:
            raise DataError(Fault(self.place, f"'{name}' does not have two subscripts, so it is not a matrix"))
        entries = [
            (label, across, token)
            for label, *tokens in self.rows(len(self.header_cells) + 1)
            for across, token in zip(self.header_cells, tokens, strict=True)
            if token.text != "."
        ]
        cells = [[label.cell, across, token.cell] for label, across, token in entries]
        lines = [token.line for _, _, token in entries]
        self.contents.tables.append(Table(self.origin, [*columns, name], cells, lines, "line"))
