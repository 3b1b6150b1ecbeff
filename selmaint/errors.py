"""The errors that users see. Each names a place, a cause and, where there is one, a way to mend it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

FAULTS_SHOWN = 200
EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Place:
    """A character in a text file. Line and column count from 1."""

    file: str
    line: int
    column: int
    line_text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        start = max(0, self.column - EXCERPT_WIDTH + 20)
        shown = self.line_text[start : start + EXCERPT_WIDTH].replace("\t", " ")
        return f"    {shown}\n    {' ' * (self.column - 1 - start)}^"


@dataclass(frozen=True)
class Fault:
    place: Place | str
    message: str
    hint: str = ""

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        if isinstance(self.place, Place):
            lines.append(self.place.excerpt())
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(lines)


class SelmaintError(Exception):
    """Bad input. `faults` holds everything that was found wrong."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN:,} more faults")
        return "\n".join(lines)


class ModelError(SelmaintError):
    """A model is missing or wrong."""


class DataError(SelmaintError):
    """Data or a plan is missing or wrong."""


class OptionError(SelmaintError):
    """An argument or a flag is wrong."""


class SolverError(SelmaintError):
    """A solver entry is wrong, or none of the solvers asked for can take the problem."""


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` most likely misspells."""
    by_look = {_look(name): name for name in known}
    matches = difflib.get_close_matches(_look(word), by_look, n=1, cutoff=0.6)
    return by_look[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean '{match}'?"
    return f"Choose from: {listing(names, 20)}." if names else ""


def listing(words: Iterable[object], most: int = 8) -> str:
    texts = [str(word) for word in words]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def _look(name: str) -> str:
    return name[:100].casefold().replace("0", "o")
