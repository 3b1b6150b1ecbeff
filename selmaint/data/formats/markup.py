"""XML as a stream of tags. Entities are refused, so nothing is ever expanded or fetched."""

import re
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from selmaint.errors import DataError, Fault

_ENTITY = re.compile(r"<!--.*?(?:-->|\Z)|&(?!(?:amp|lt|gt|quot|apos);)([\w.:-]+);", re.DOTALL)
_NO_ENTITIES = "Entities are never expanded or fetched. Write their text out in its place."


def scan(
    document: str | bytes,
    origin: str,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[], object] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with each tag, its attributes and its line, and `end` and `text` as they come."""
    parser = expat.ParserCreate()

    def refuse(name: str, *_: Any) -> None:
        raise DataError(Fault(f"{origin}, line {parser.CurrentLineNumber}", f"uses the entity '{name}'", _NO_ENTITIES))

    def check_references(*_: Any) -> None:
        # With a document type, expat drops an unknown entity from an attribute without a word.
        written = document if isinstance(document, str) else document.decode(errors="replace")
        if used := next((found for found in _ENTITY.finditer(written) if found[1]), None):
            line = written.count("\n", 0, used.start()) + 1
            raise DataError(Fault(f"{origin}, line {line}", f"uses the entity '{used[1]}'", _NO_ENTITIES))

    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.EndDoctypeDeclHandler = check_references
    parser.StartElementHandler = lambda tag, keys: start(tag.rpartition(":")[2], keys, parser.CurrentLineNumber)
    parser.EndElementHandler = (lambda _: end()) if end else None
    parser.CharacterDataHandler = text
    try:
        parser.Parse(document, True)
    except expat.ExpatError as cause:
        raise DataError(
            Fault(f"{origin}, line {cause.lineno}", f"not valid XML: {expat.ErrorString(cause.code)}")
        ) from None
