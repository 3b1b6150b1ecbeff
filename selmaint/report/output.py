"""Writing a Result to a file of the kind that its extension names."""

import json
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from selmaint.errors import Fault, OptionError
from selmaint.files import check_output, whole_file
from selmaint.result import Result

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".png", ".svg")
INDENT_BELOW = 50_000


def json_text(value: Any) -> str:
    """Indented where a person might read it; the compact encoder is several times as fast."""
    compact = json.dumps(value, allow_nan=False)
    return json.dumps(value, indent=2) if len(compact) < INDENT_BELOW else compact


def check_destination(path: Path, inputs: Iterable[str]) -> None:
    check_output(path, SUFFIXES, inputs)
    if path.suffix.lower() in (".png", ".svg") and not find_spec("matplotlib"):
        raise OptionError(Fault(str(path), "plots need matplotlib", "Install selmaint's extra 'plot', or write .html."))


def write_result(result: Result, path: Path) -> None:
    from selmaint.report import html, plots, spreadsheet

    check_destination(path, result.inputs.files)
    with whole_file(path) as scratch:
        match path.suffix.lower():
            case ".json":
                scratch.write_text(json_text(result.to_dict()) + "\n", encoding="utf-8")
            case ".csv":
                spreadsheet.write_csv(scratch, spreadsheet.main_section(result))
            case ".xlsx":
                spreadsheet.write_workbook(scratch, spreadsheet.workbook_sections(result))
            case ".html":
                scratch.write_text(html.report(result), encoding="utf-8")
            case _:
                plots.write_plot(scratch, result)
