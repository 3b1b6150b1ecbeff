"""The decimal mark of a file, as all its numbers together show it."""

from dataclasses import replace

from selmaint.data.contents import Basis, Contents
from selmaint.data.numbers import find_marks
from selmaint.data.vocabulary import Vocabulary


def with_marks(
    contents: Contents, vocabulary: Vocabulary, usual: str | None = ".", basis: Basis = Basis.FORMAT
) -> Contents:
    """Labels are left out of the evidence, since subsystems may well be numbered 1.1 and 1.2."""
    cells = [scalar.cell for scalar in contents.scalars]
    for table in contents.tables:
        for column, header in enumerate(table.headers):
            if header and not vocabulary.names_labels(header):
                cells += table.cells(column)
    marks, basis = find_marks(cells, usual, basis)
    tables = [replace(table, marks=marks, basis=basis) for table in contents.tables]
    return replace(contents, tables=tables, scalars=[replace(s, marks=marks, basis=basis) for s in contents.scalars])
