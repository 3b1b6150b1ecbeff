"""Results on a terminal. Every text goes to rich as plain Text, so that no label is read as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from selmaint.report.content import outline, sentences
from selmaint.report.sections import Notice, Section, cell_text, only_columns
from selmaint.result import Result

GAP = 2
# A column of sentences is not squeezed below this width while the table can be split instead.
NARROWEST_TEXT = 16
_STYLES = {"good": "bold green", "caution": "bold yellow", "bad": "bold red", "": ""}


def console() -> Console:
    # In a pipe or a file nothing needs wrapping.
    return Console(width=None if sys.stdout.isatty() else 400, highlight=False)


def say(out: Console, text: str = "", style: str = "") -> None:
    out.print(Text("\n".join(_wrapped(cell_text(text), out.width)), style=style), soft_wrap=True)


def print_result(result: Result, written: Sequence[str] = ()) -> None:
    """`written` names the files that hold the whole of what is cut short here."""
    _print(result, sentences.headline(result), [*outline.summary(result), *outline.check_summary(result)], written)


def print_answer(result: Result, written: Sequence[str] = ()) -> None:
    """All but the cross-check, which may still be going on."""
    _print(result, sentences.status(result), outline.summary(result), written)


def print_check(result: Result) -> None:
    print_blocks(console(), [sentences.verdict(result), *outline.check_summary(result)])


def _print(result: Result, headline: Notice, blocks: Iterable[outline.Text], written: Sequence[str]) -> None:
    out = console()
    say(out, sentences.title(result), "bold")
    print_notices(out, [headline, *sentences.warnings(result)])
    flags = "--work-list jobs.xlsx or --output plan.xlsx" if result.work and not result.front else "--output plan.xlsx"
    print_blocks(out, blocks, f"All of it is in {written[0]}." if written else f"For all of it, add {flags}.")


def print_notices(out: Console, notices: Iterable[Notice]) -> None:
    for notice in notices:
        for at, line in enumerate(notice.lines):
            say(out, line, "" if at else _STYLES[notice.tone])


def print_blocks(out: Console, blocks: Iterable[outline.Text], where: str = "") -> None:
    """`where` tells the reader, once, where to find what a table leaves out."""
    for block in blocks:
        if isinstance(block, Notice):
            out.print()
            print_notices(out, [block])
            continue
        print_section(out, block)
        if block.omitted:
            say(out, f"{block.omitted} {where}".strip())
            where = ""


def print_section(out: Console, section: Section) -> None:
    """No word is broken. A table that is too wide even with its cells wrapped goes on below, after its first column."""
    texts = [[cell_text(cell) for cell in row] for row in (section.columns, *section.rows)]
    columns = list(zip(*texts, strict=True))
    widest = [max(map(cell_len, column)) for column in columns]
    least = [_least_width(column) for column in columns]
    out.print()
    if section.title:
        say(out, section.title, "bold underline")
    for number, kept in enumerate(_parts(least, out.width)):
        if number:
            out.print()
        widths = _shared_out([least[at] for at in kept], [widest[at] for at in kept], out.width)
        _print_table(out, only_columns(section, kept), widths)
    if section.note:
        say(out, section.note)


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


def _print_table(out: Console, section: Section, widths: Sequence[int]) -> None:
    is_numeric = [any(isinstance(row[at], int | float) for row in section.rows) for at in range(len(widths))]

    def print_row(cells: Iterable[object], is_heading: bool = False) -> None:
        wrapped = [_wrapped(cell_text(cell), width) for cell, width in zip(cells, widths, strict=True)]
        height = max(map(len, wrapped))
        filled = [[""] * (height - len(w)) + w if is_heading else w + [""] * (height - len(w)) for w in wrapped]
        for parts in zip(*filled, strict=True):
            line = (" " * GAP).join(map(_aligned, parts, widths, is_numeric))
            out.print(Text(line.rstrip(), "bold" if is_heading else ""), soft_wrap=True)

    print_row(section.columns, is_heading=True)
    rule = "-" if out.options.ascii_only else "─"
    out.print(Text(rule * min(out.width, sum(widths) + GAP * (len(widths) - 1))), soft_wrap=True)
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
    for word in text.split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]
