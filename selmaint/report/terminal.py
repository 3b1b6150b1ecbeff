"""Results on a terminal, or as the same text in a pipe."""

import os
import sys
from collections.abc import Iterable, Sequence

import click
from rich.cells import cell_len

from selmaint.errors import WORD
from selmaint.formatting import width_of
from selmaint.report.content import sentences, summary
from selmaint.report.sections import Notice, Section, Text, cell_text, only_columns
from selmaint.result import Result

GAP = 2
# A column of sentences is not squeezed below this width while the table can be split instead.
NARROWEST_TEXT = 16
WIDTH_IN_A_PIPE = 400
_COLOURS = {"good": "green", "caution": "yellow", "bad": "red"}


def print_result(result: Result, where: str) -> None:
    """`where` tells the reader where to find what a long table leaves out."""
    _print(result, sentences.headline(result), [*summary.of_answer(result), *summary.of_check(result)], where)


def print_answer(result: Result, where: str) -> None:
    """All but the cross-check, which may still be going on."""
    _print(result, sentences.status(result), summary.of_answer(result), where)


def print_check(result: Result) -> None:
    print_blocks([sentences.verdict(result), *summary.of_check(result)])


def _print(result: Result, headline: Notice, blocks: Iterable[Text], where: str) -> None:
    say(sentences.title(result), bold=True)
    print_notices([headline, *sentences.warnings(result)])
    print_blocks(blocks, where)


def print_notices(notices: Iterable[Notice]) -> None:
    for notice in notices:
        for at, line in enumerate(notice.lines):
            colour = None if at else _COLOURS.get(notice.tone)
            say(line, bold=bool(colour), colour=None if os.environ.get("NO_COLOR") else colour)


def print_blocks(blocks: Iterable[Text], where: str = "") -> None:
    """`where` is said once, under the first table that leaves something out."""
    for block in blocks:
        click.echo()
        if isinstance(block, Notice):
            print_notices([block])
            continue
        _print_section(block)
        if block.omitted:
            say(f"{block.omitted} {where}".strip())
            where = ""


def say(text: str, bold: bool = False, underline: bool = False, colour: str | None = None) -> None:
    _echo("\n".join(_wrapped(cell_text(text), _width())), bold, underline, colour)


def _echo(text: str, bold: bool = False, underline: bool = False, colour: str | None = None) -> None:
    is_styled = bold and os.environ.get("TERM") != "dumb"
    click.echo(click.style(text, colour, bold=True, underline=underline) if is_styled else text)


def _width() -> int:
    return width_of(sys.stdout) or WIDTH_IN_A_PIPE


def _print_section(section: Section) -> None:
    """No word is broken. A table that is too wide even with its cells wrapped goes on below, after its first column."""
    texts = [[cell_text(cell) for cell in row] for row in (section.columns, *section.rows)]
    columns, room = list(zip(*texts, strict=True)), _width()
    widest = [max(map(cell_len, column)) for column in columns]
    least = [_least_width(column) for column in columns]
    if section.title:
        say(section.title, bold=True, underline=True)
    for number, kept in enumerate(_parts(least, room)):
        if number:
            click.echo()
        widths = _shared_out([least[at] for at in kept], [widest[at] for at in kept], room)
        _print_table(only_columns(section, kept), widths)
    if section.note:
        say(section.note)


def _least_width(column: Sequence[str]) -> int:
    longest_word = max((cell_len(word) for text in column for word in text.split()), default=0)
    return max(longest_word, min(NARROWEST_TEXT, max(map(cell_len, column[1:]), default=0)))


def _parts(least: Sequence[int], room: int) -> list[list[int]]:
    """The columns of each part of a table."""
    parts = [[0]]
    for at in range(1, len(least)):
        if len(parts[-1]) > 1 and sum(least[other] + GAP for other in parts[-1]) + least[at] > room:
            parts.append([0])
        parts[-1].append(at)
    return parts


def _shared_out(least: Sequence[int], widest: Sequence[int], room: int) -> list[int]:
    """Each column's width. The room to spare goes first to those that need little of it."""
    widths, spare = list(least), max(0, room - sum(least) - GAP * (len(least) - 1))
    order = sorted(range(len(least)), key=lambda at: widest[at] - least[at])
    for served, at in enumerate(order):
        extra = min(widest[at] - least[at], spare // (len(order) - served))
        widths[at], spare = widths[at] + extra, spare - extra
    return widths


def _print_table(section: Section, widths: Sequence[int]) -> None:
    is_numeric = [any(isinstance(row[at], int | float) for row in section.rows) for at in range(len(widths))]

    def print_row(cells: Iterable[object], is_heading: bool = False) -> None:
        wrapped = [_wrapped(cell_text(cell), width) for cell, width in zip(cells, widths, strict=True)]
        height = max(map(len, wrapped))
        filled = [[""] * (height - len(w)) + w if is_heading else w + [""] * (height - len(w)) for w in wrapped]
        for parts in zip(*filled, strict=True):
            line = (" " * GAP).join(map(_aligned, parts, widths, is_numeric))
            _echo(line.rstrip(), bold=is_heading)

    print_row(section.columns, is_heading=True)
    rule = "─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
    click.echo(rule * min(_width(), sum(widths) + GAP * (len(widths) - 1)))
    for row in section.rows:
        print_row(row)


def _aligned(text: str, width: int, to_right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if to_right else text + padding


def _wrapped(text: str, width: int) -> list[str]:
    """Broken at spaces only: a word that is longer than the line stays whole, so that a path can be copied."""
    if cell_len(text) <= width:
        return [text]
    lines: list[str] = []
    for word in WORD.findall(text):
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]
