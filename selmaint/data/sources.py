"""Opening each piece of data by what it is: a bundled name, a path or a Python object."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from selmaint import resources
from selmaint.data.contents import Contents
from selmaint.data.dat import read_dat
from selmaint.data.delimited import split_text
from selmaint.data.grids import read_grid
from selmaint.data.trees import from_python, parse_document, read_tree
from selmaint.data.vocabulary import Vocabulary
from selmaint.data.workbook import read_workbook
from selmaint.errors import DataError, Fault, suggest
from selmaint.files import MEBIBYTE, decode, read_bytes

MAX_BYTES = 256 * MEBIBYTE
DOCUMENTS = (".yaml", ".yml", ".json", ".toml")


def flatten(data: Sequence[Any]) -> list[Any]:
    """The sources among the arguments; a list that holds a path or a DataFrame is several sources."""
    sources: list[Any] = []
    for source in data:
        parts = source if isinstance(source, list | tuple) else ()
        if any(isinstance(part, str | os.PathLike) or hasattr(part, "columns") for part in parts):
            sources += parts
        else:
            sources.append(source)
    return sources


def read_sources(data: Sequence[Any], vocabulary: Vocabulary, encoding: str | None = None) -> Contents:
    contents = Contents()
    faults: list[Fault] = []
    sources = flatten(data)
    for number, source in enumerate(sources, 1):
        try:
            if isinstance(source, str | os.PathLike):
                contents.add(_read_named(os.fspath(source), vocabulary, encoding))
            else:
                origin = f"data argument {number}" if len(sources) > 1 else "the data"
                contents.add(read_tree(from_python(source, origin), origin, vocabulary))
        except DataError as error:
            faults += error.faults
    if faults:
        raise DataError(*faults, *contents.faults)
    return contents


def _read_named(name: str, vocabulary: Vocabulary, encoding: str | None) -> Contents:
    bundled = resources.data_folders()
    if name in bundled and not Path(name).is_file():
        contents = Contents()
        for path in sorted(bundled[name].iterdir()):
            if path.name != resources.DATA_NOTE:
                contents.add(_read_file(path, f"{name}/{path.name}", vocabulary, None))
        # A bundled set serves several models, so what one of them leaves unused is no news.
        tables = [replace(table, bundled=True) for table in contents.tables]
        scalars = [replace(scalar, bundled=True) for scalar in contents.scalars]
        return replace(contents, tables=tables, scalars=scalars, warnings=[])
    if not os.path.lexists(name):
        nearby = [str(path) for path in Path(name[:1000]).parent.glob("*.*")][:1000]
        raise DataError(Fault(name, "no such data file or bundled data set", suggest(name, [*bundled, *nearby])))
    return _read_file(Path(name), name, vocabulary, encoding)


def _read_file(path: Path, origin: str, vocabulary: Vocabulary, encoding: str | None) -> Contents:
    content = read_bytes(path, MAX_BYTES, DataError)
    suffix = path.suffix.lower()
    if content.startswith(b"\xd0\xcf\x11\xe0") or suffix in (".ods", ".numbers"):
        raise DataError(Fault(origin, "this kind of workbook cannot be read", "Save it as .xlsx, with no password."))
    if not content.strip():
        raise DataError(Fault(origin, "is empty"))
    if content.startswith(b"PK\x03\x04"):
        contents = read_workbook(content, origin, vocabulary)
    else:
        text, guessed = decode(content, origin, DataError, encoding)
        if suffix in DOCUMENTS:
            contents = read_tree(parse_document(text, suffix, origin), origin, vocabulary)
        elif suffix == ".dat" and ("param" in text or ":=" in text):
            contents = read_dat(text, origin, vocabulary)
        else:
            contents = read_grid(split_text(text, origin, vocabulary), vocabulary)
        if guessed:
            contents.warnings.append(f"{origin}: read as Windows-1252; if labels look wrong, give --encoding")
    contents.digests[str(path)] = hashlib.sha256(content).hexdigest()
    return contents
