"""Finished scenarios on disk, so that a sweep resumes after a kill and its memory does not grow."""

import json
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selmaint.errors import Fault, OptionError

FORMAT = 1


class Journal:
    """With no path it lives in a temporary file that goes when it does."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        with self._errors():
            self.connection = sqlite3.connect(path or "", isolation_level=None, check_same_thread=False)
            weakref.finalize(self, self.connection.close)
            if self.connection.execute("PRAGMA user_version").fetchone()[0] not in (0, FORMAT):
                raise sqlite3.DatabaseError("it was written by a newer selmaint")
            # Safe against a killed process, and far quicker than waiting for the disk after each scenario.
            self.connection.execute("PRAGMA synchronous = OFF")
            self.connection.execute("PRAGMA cache_size = 16")
            self.connection.execute("CREATE TABLE IF NOT EXISTS outcomes (position INTEGER PRIMARY KEY, outcome TEXT)")
            self.connection.execute(f"PRAGMA user_version = {FORMAT}")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as cause:
            hint = "Check the folder; if the file is damaged, move it away to start afresh."
            raise OptionError(Fault(str(self.path), f"the saved work cannot be used: {cause}", hint)) from None

    def __len__(self) -> int:
        with self._errors():
            return self.connection.execute("SELECT count(*) FROM outcomes").fetchone()[0]

    def get(self, position: int) -> dict[str, Any] | None:
        with self._errors():
            found = self.connection.execute("SELECT outcome FROM outcomes WHERE position = ?", (position,)).fetchone()
        return json.loads(found[0]) if found else None

    def add(self, position: int, outcome: dict[str, Any]) -> None:
        with self._errors():
            self.connection.execute("REPLACE INTO outcomes VALUES (?, ?)", (position, json.dumps(outcome)))

    def retired(self) -> "Journal":
        """A temporary copy, with this file removed: for when the output has been written."""
        if self.path is None:
            return self
        copy = Journal(None)
        self.connection.backup(copy.connection)
        self.connection.close()
        self.path.unlink(missing_ok=True)
        return copy
