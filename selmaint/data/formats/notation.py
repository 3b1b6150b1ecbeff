"""The decimal mark of a file, as all its numbers together show it."""

from dataclasses import replace

from selmaint.data.contents import PLAIN, Contents, Notation
from selmaint.data.numbers import find_notation
from selmaint.data.vocabulary import Vocabulary


def with_notation(contents: Contents, vocabulary: Vocabulary, usual: Notation = PLAIN) -> Contents:
    """Labels are left out of the evidence, since subsystems may well be numbered 1.1 and 1.2."""
    cells = [scalar.cell for scalar in contents.scalars]
    for table in contents.tables or contents.unknown_tables:
        for column, header in enumerate(table.headers):
            if header and not vocabulary.names_labels(header):
                cells += table.cells(column)
    notation = find_notation(cells, usual)
    return replace(
        contents,
        tables=[replace(table, notation=notation) for table in contents.tables],
        unknown_tables=[replace(table, notation=notation) for table in contents.unknown_tables],
        scalars=[replace(scalar, notation=notation) for scalar in contents.scalars],
    )
