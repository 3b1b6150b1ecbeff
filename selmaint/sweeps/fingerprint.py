"""The name under which a sweep's work is saved: a hash of everything that its rows depend on.

Our own version is left out, and with it the wording of the bundled model files, so that a later release can resume.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from selmaint import resources
from selmaint.data.contents import Cell, Contents, Unreadable
from selmaint.sweeps.grid import Grid
from selmaint.sweeps.scenario import Study

# The first release did hash its bundled model files, so its saved work can be found only with their text.
FIRST_MODELS = Path(__file__).with_name("first_models.json")


def fingerprints(study: Study, grid: Grid, data: Sequence[Contents]) -> list[str]:
    """The fingerprint to save under, and then the one that the first release gave to the same sweep."""
    files = study.definition.files
    bundled = {str(path.resolve()): name for name, path in resources.model_files().items()}
    own = {path: text for path, text in files.items() if path not in bundled}
    top = next(iter(files))
    today = _hashed([bundled.get(top), *own.values()], study, grid, map(_as_read, data))
    return [today, _hashed(_first_texts(bundled.get(top, top), own), study, grid, map(_as_first_read, data))]


def _as_read(contents: Contents) -> str:
    """Data from Python has no digest, so the cells count too, with all that they hold."""
    tables = [[table.headers, table.rows, table.index] for table in contents.tables]
    scalars = [[scalar.name, scalar.cell, scalar.unit] for scalar in contents.scalars]
    faults = [fault.message for fault in contents.faults]
    return json.dumps([tables, scalars, faults, [*contents.digests.values()]], default=_held)


def _held(cell: Cell) -> list[str]:
    return [str(cell.holds or cell.reason)] if isinstance(cell, Unreadable) else []


def _as_first_read(contents: Contents) -> str:
    cells = [[table.headers, table.rows, table.notation.marks] for table in contents.tables]
    scalars = [[scalar.name, scalar.cell, scalar.notation.marks] for scalar in contents.scalars]
    faults = [fault.message for fault in contents.faults]
    return json.dumps([cells, scalars, faults], default=lambda c: {"reason": c.reason} if type(c) is Unreadable else {})


def _first_texts(top: str, own: dict[str, str]) -> list[str]:
    """The model's files as the first release read them, each before those that it includes."""
    known: dict[str, str] = json.loads(FIRST_MODELS.read_text(encoding="utf-8")) | own
    texts: dict[str, str] = {}

    def add(file: str) -> None:
        if file in texts:
            return
        texts[file] = known.get(file, "")
        included = yaml.load(texts[file] or "{}", yaml.BaseLoader).get("include") or []
        for name in [included] if isinstance(included, str) else included:
            beside = (str((Path(file).parent / f"{name}{end}").resolve()) for end in ("", ".yaml", ".yml"))
            add(next((p for p in beside if file in own and p in own and p != file), name.removesuffix(".yaml")))

    add(top)
    return list(texts.values())


def _hashed(models: list[Any], study: Study, grid: Grid, data: Iterable[str]) -> str:
    solvers = study.registry.file and Path(study.registry.file).read_bytes().hex()
    options = replace(study.options, solvers_file=None).as_given()
    digest = hashlib.sha256(json.dumps([models, [*grid.axes.items()], options, solvers], sort_keys=True).encode())
    for text in data:
        digest.update(text.encode())
    return digest.hexdigest()[:16]
