"""Numbers as people write them. A spelling with two readings is refused, never guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable

from selmaint.data.contents import Absent, Cell, Unreadable

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_CURRENCY = re.compile(r"(?:US|[ACR])?\$|[€£¥₹₩₽₺₦]|(?<![A-Za-z])(?:USD|EUR|GBP|CHF|JPY|INR|CAD|AUD|CNY)(?![a-z])")
# 1,234 and 1.234 could each be a thousand or a little over one.
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?", re.ASCII)
_ONE_MARK = re.compile(r"[-+]?\d*([.,])\d+([eE][-+]?\d+)?", re.ASCII)
# The typographic minus and apostrophe, and the full-width forms of East Asian keyboards.
_LOOK_ALIKES = {ord("−"): "-", ord("’"): "'"} | {code + 0xFEE0: chr(code) for code in range(33, 127)}
_INFINITE = {"inf", ".inf", "infinity", "∞"}
_TRUTHS = {"true": 1, "yes": 1, "false": 0, "no": 0}
LONGEST = 100


class CellError(ValueError):
    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message, self.hint = message, hint


def read_number(cell: Cell, marks: str | None, domain: str = "real", may_be_infinite: bool = False) -> float:
    """The value of a cell. `marks` is what `find_marks` made of the rest of its file."""
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if isinstance(cell, Absent) or cell == "":
        raise CellError("the cell is empty", "Fill it in; write 0 if that is what is meant.")
    if domain == "binary" and str(cell).lower() in _TRUTHS:
        return _TRUTHS[str(cell).lower()]
    if isinstance(cell, bool):
        raise CellError(f"{cell} is not a number")
    value = _parse(cell, marks) if isinstance(cell, str) else cell
    if math.isinf(value) and may_be_infinite:
        return value
    if not math.isfinite(value):
        raise CellError(f"{cell} is not a finite number", "Only a limit can be lifted with inf.")
    if domain == "real":
        return value
    if value != int(value) or (domain == "binary" and value not in (0, 1)):
        raise CellError(f"{cell} is not {'a whole number' if domain == 'integer' else '0 or 1'}")
    return int(value)


def _parse(cell: str, marks: str | None) -> float:
    if len(cell) > LONGEST:
        raise CellError(f"'{cell[:20]}...' is not a number")
    if marks in (".", ".,") and _PLAIN.fullmatch(cell):
        return float(cell)
    text, percent = _bare(cell)
    if text.lower().lstrip("+-") in _INFINITE:
        return -math.inf if text.startswith("-") else math.inf
    if doubtful := _TWO_READINGS.fullmatch(text):
        whole, mark, part = text.partition(doubtful[1])
        if not marks or (mark not in marks and not currency_of(cell)):
            hint = f"Write {whole}{part} without a separator, or {whole}{(marks or mark)[0]}{part}0."
            raise CellError(f"'{cell}' is ambiguous: its '{mark}' may mark decimals or thousands", hint)
        text = text if mark == marks[0] else whole + part
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or (percent and "e" in text.lower()):
        raise CellError(f"'{cell}' is not a number")
    return float(f"{text}e-2" if percent else text)


def _bare(cell: str) -> tuple[str, bool]:
    """The number without its currency or percent sign, and whether it had the latter."""
    text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in cell)
    text = text.translate(_LOOK_ALIKES).strip()
    if text.endswith("%"):
        return text[:-1].strip(), True
    if sign := _CURRENCY.search(text):
        before, after = text[: sign.start()].strip(), text[sign.end() :].strip()
        if before in ("", "-", "+") or not after:
            return before + after, False
    return text, False


def currency_of(cell: Cell) -> str | None:
    sign = _CURRENCY.search(cell) if isinstance(cell, str) else None
    return sign[0] if sign else None


def looks_numeric(cell: Cell) -> bool:
    try:
        read_number(cell, ".", may_be_infinite=True)
    except CellError as error:
        return "ambiguous" in error.message
    return True


def find_marks(cells: Iterable[Cell], usual: str | None) -> str | None:
    """What a file's unambiguous numbers show: its decimal mark, then its thousands separator if they have one.

    It is `usual` if they show nothing, and None if they contradict each other.
    """
    decimal, thousands = set(), set()
    texts = {cell for cell in cells if isinstance(cell, str) and len(cell) <= LONGEST}
    if usual == "." and not any("," in text for text in texts):
        return usual
    for text in (_bare(text)[0] for text in texts if "," in text or "." in text):
        if _TWO_READINGS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            thousands |= {grouped[2]} & {".", ","}
            decimal |= {text[-len(grouped[3]) - 1]} if grouped[3] else set()
        elif single := _ONE_MARK.fullmatch(text):
            decimal.add(single[1])
    if len(decimal) != 1 or decimal & thousands:
        return None if decimal else usual
    return "".join([*decimal, *thousands])
