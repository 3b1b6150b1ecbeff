"""Dates as people write them. Whether 03/04/2021 is in March or in April is never guessed."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from selmaint.data.contents import Cell, Unreadable, as_label
from selmaint.data.numbers import CellError

_EPOCH = datetime(2000, 1, 1)
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})(?: (\d\d?):(\d\d)(?::(\d\d))?)?", re.ASCII)
_NAMED = re.compile(r"(?:(\d\d?)[-. ]+([a-z]{3,9})|([a-z]{3,9})[-. ]+(\d\d?))[-., ]+(\d{4})", re.ASCII)
_HINT = "Write it as year-month-day, as in 2021-04-03."


def day_comes_first(cells: Iterable[Cell]) -> bool | None:
    """What a column's dates show, as 25/03/2021 does; None if they show nothing or contradict each other."""
    parts = filter(None, (_YEAR_LAST.fullmatch(cell) for cell in cells if isinstance(cell, str)))
    shown = {int(part[1]) > 12 for part in parts if max(int(part[1]), int(part[2])) > 12}
    return shown.pop() if len(shown) == 1 else None


def read_date(cell: Cell, day_first: bool | None) -> float:
    """The days since the start of the year 2000."""
    if isinstance(cell, Unreadable) and not isinstance(cell.holds, date):
        raise CellError(cell.reason)
    text = as_label(cell)
    try:
        return (_moment(text, day_first) - _EPOCH) / timedelta(days=1)
    except CellError:
        raise
    except (ValueError, TypeError):
        raise CellError(f"'{text[:40]}' is not a date", _HINT) from None


def as_date(days: float) -> date:
    return (_EPOCH + timedelta(days=days)).date()


def _moment(text: str, day_first: bool | None) -> datetime:
    if named := _NAMED.fullmatch(text.lower()):
        (month,) = (at for at, name in enumerate(_MONTHS, 1) if name.startswith(named[2] or named[3]))
        return datetime(int(named[5]), month, int(named[1] or named[4]))
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day, hour, minute, second = map(int, parts.groups("0"))
    elif parts := _YEAR_LAST.fullmatch(text):
        day, month, year, hour, minute, second = map(int, parts.groups("0"))
        if day != month and max(day, month) <= 12 and day_first is None:
            readings = f"{date(year, month, day)} or {date(year, day, month)}"
            raise CellError(f"'{text}' is ambiguous: it may be {readings}", _HINT)
        if month > 12 or (day <= 12 and day_first is False):
            day, month = month, day
    else:
        return datetime.fromisoformat(text if "-" in text else "")
    return datetime(year, month, day, hour, minute, second)
