"""The commands that describe models and solvers, and the paper's reproduction."""

import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

import selmaint
from selmaint.cli import common
from selmaint.cli.common import DISAGREE, NO_PROOF
from selmaint.cli.watching import Spinner
from selmaint.errors import wrapped

FORMAT = {"format": 1}
SHOWN_FIRST = ("objective", "constraint", "variable", "expression", "parameter", "set")


def _print(
    lines: Sequence[str], *tables: tuple[str, Sequence[str], Sequence[Sequence[Any]]], after: Sequence[str] = ()
) -> None:
    from selmaint.report import terminal
    from selmaint.report.sections import Section

    out = terminal.console()
    for line in lines:
        terminal.say(out, line)
    for table in tables:
        if table[2]:
            terminal.print_section(out, Section(*table))
    for line in ["", *after] if after else ():
        terminal.say(out, line)


@click.command()
@common.together(common.solvers_file, common.as_json)
def paper(solvers_file: str | None, as_json: bool) -> int:
    """Reproduce the paper: printed and computed figures side by side.

    \b
    Example:
      selmaint paper
    """
    from selmaint.backends.external import worker

    # Their imports then overlap with ours.
    for name in ("highs", "scip"):
        worker.start(name)
    from selmaint.formatting import number
    from selmaint.paper.reproduction import reproduce
    from selmaint.result import plain

    with Spinner() as spinner:
        found = reproduce(solvers_file, spinner.say)
    if as_json:
        common.print_json(FORMAT | {"outcome": found.outcome} | plain(found))
    else:
        rows, last = [], ""
        notes: list[str] = []
        for line in found.lines:
            mark = f"{line.mark} ({line.reason})" if line.mark == "rounded" and line.reason else line.mark
            if line.mark in ("erratum", "FAILED"):
                notes.append(f"[{len(notes) + 1}] {line.problem}, {line.figure}: {line.reason}")
                mark += f" [{len(notes)}]"
            values = [v if isinstance(v, str) else number(v, 9) for v in line.computed.values()]
            rows.append([line.problem * (line.problem != last), line.figure, line.printed, *values, mark])
            last = line.problem
        ending = {
            "reproduced": "Reproduced: SCIP (native form) and HiGHS (level form) agree on every stage.",
            "inconclusive": "Inconclusive: not every stage has a proof from both solvers.",
            "failed": "FAILED: the solvers disagree, or a figure differs from its known value.",
        }[found.outcome]
        _print(
            ["Ali, Raghav and Bari (2011), doi:10.4314/ijest.v3i6.15, on Table 1"],
            ("", ["problem", "figure", "printed", "SCIP", "HiGHS", "the print"], rows),
            after=["tie: the printed plan is one of several optimal plans.", *notes, "", *found.warnings, ending],
        )
    return {"reproduced": 0, "inconclusive": NO_PROOF}.get(found.outcome, DISAGREE)


@click.command()
@common.together(common.inputs, common.as_json)
def check(model: str, data: Sequence[str], as_json: bool, **given: Any) -> int:
    """Check a model file, and data for it, without solving.

    \b
    Example:
      selmaint check max_reliability table1
    """
    from selmaint.algebra.evaluate import quiet
    from selmaint.api import read_inputs
    from selmaint.formatting import count
    from selmaint.workflow.commands.inspection import check_up
    from selmaint.workflow.options import Options

    options = Options.of(given)
    with quiet():
        found = check_up(read_inputs(model, data, options), options)
    if as_json:
        common.print_json(FORMAT | vars(found))
        return 0
    lines = [f"{found.model} is sound. It needs: {', '.join(found.needs) or 'no data'}."]
    lines += [f"It may also take: {', '.join(found.optional)}."] if found.optional else []
    lines += [f"Label columns: {', '.join(found.label_columns)}."] if found.label_columns else []
    if found.sizes:
        lines = [
            f"{found.model} and its data are sound: {', '.join(count(n, noun) for noun, n in found.sizes.items())}."
        ]
    lines += [f"Level form: {found.level_form}."] if found.level_form else []
    _print([*lines, *(f"Warning: {warning}" for warning in found.warnings)])
    return 0


@click.command()
@click.argument("model")
@click.argument("file")
def template(model: str, file: str) -> int:
    """Write a workbook to fill in for a model, with example rows.

    \b
    Example:
      selmaint template components plant.xlsx
    """
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", UserWarning)
        selmaint.template(model, file)
    lines = [f"Wrote {file}. Fill it in, then run: {shlex.join(['selmaint', 'solve', model, file])}"]
    for line in (*lines, *(f"Warning: {remark.message}" for remark in remarks)):
        click.echo(wrapped(line, common.width_of(sys.stderr)), err=True)
    return 0


@click.command()
@click.argument("model")
@click.option("--latex", is_flag=True, help="Print the equations as LaTeX.")
@common.as_json
def show(model: str, latex: bool, as_json: bool) -> int:
    """Show a model with everything that it includes.

    \b
    Example:
      selmaint show eq15
    """
    from selmaint.workflow.commands.inspection import outline

    loaded = selmaint.load(model)
    found = outline(loaded._definition)
    if as_json:
        common.print_json(FORMAT | found | ({"latex": loaded.latex()} if latex else {}))
    elif latex:
        click.echo(loaded.latex())
    else:
        _print_outline(found)
    return 0


def _print_outline(model: dict[str, Any]) -> None:
    """A paragraph for each item, as formulas are too long for the columns of a table."""
    from selmaint.report.sections import cell_text

    def say(text: str, indent: int = 0, is_bold: bool = False) -> None:
        lines = wrapped(" " * indent + cell_text(text), common.width_of(sys.stdout), indent + 2)
        click.secho(lines, bold=is_bold)

    say(f"{model['model']}: {model['title']}".strip(": ") + _equations(model), is_bold=True)
    if model["method"]:
        say(f"Method: {model['method']}")
    for kind in dict.fromkeys([*SHOWN_FIRST, *(item["kind"] for item in model["items"])]):
        for at, item in enumerate(item for item in model["items"] if item["kind"] == kind):
            if not at:
                click.secho(f"\n{kind.title()}s", bold=True, underline=True)
            loop = f" for {item['for']}" if "for" in item else ""
            meaning = item.get("doc", item.get("label", ""))
            say(item["name"] + _equations(item) + loop + f": {meaning}" * bool(meaning), is_bold=True)
            if definition := _definition(item):
                say(definition, 4)


def _equations(entry: dict[str, Any]) -> str:
    return "".join(f" ({number})" for number in entry["equations"])


def _definition(item: dict[str, Any]) -> str:
    parts = []
    for key, value in item.items():
        if key not in ("name", "kind", "equations", "for", "doc", "label"):
            text = "" if value is True else ", ".join(value) if isinstance(value, list) else value
            parts.append(text if key in ("expr", "domain") else f"{key.replace('_', ' ')} {text}".strip())
    return "; ".join(parts)


@click.command()
@common.as_json
def models(as_json: bool) -> int:
    """List the bundled models and data sets, and the paper's equations.

    \b
    Example:
      selmaint models
    """
    from selmaint.workflow.commands.inspection import catalogue

    found = catalogue()
    if as_json:
        common.print_json(FORMAT | found)
        return 0
    listed = [[m["name"], ", ".join(map(str, m["equations"])), m["title"]] for m in found["models"]]
    items = [[str(e["equation"]), e["item"], e["model"]] for e in found["equations"] if e["item"]]
    _print(
        [],
        ("Models", ["name", "equation", "title"], listed),
        ("Equations that are items in a model", ["equation", "item", "see model"], items),
        ("Data sets", ["name", "about"], [[entry["name"], entry["about"]] for entry in found["data"]]),
        after=[f"Parts to include in your own models: {', '.join(found['parts'])}."],
    )
    return 0


@click.command()
@click.option("--test", is_flag=True, help="Run the conformance suite on each installed solver.")
@click.option("--solver", "names", multiple=True, metavar="NAME", help="Only this entry; repeat for more.")
@common.together(common.solvers_file, common.as_json)
def solvers(test: bool, names: Sequence[str], solvers_file: str | None, as_json: bool) -> int:
    """List the solver entries and whether each is installed.

    \b
    Example:
      selmaint solvers --test --solver highs
    """
    from selmaint.backends.registry import load_registry
    from selmaint.workflow.commands import conformance

    registry = load_registry(solvers_file)
    listed, trials = [], []
    with Spinner() as spinner:
        for entry in map(registry.entry, names or registry.entries):
            spinner.say(f"trying {entry.name}")
            listed.append(conformance.describe(registry, entry))
            trials += list(conformance.run_trials(registry, entry)) if test else []
    if as_json:
        common.print_json(FORMAT | {"solvers": listed} | ({"trials": list(map(vars, trials))} if test else {}))
    else:
        rows = [
            [
                s["name"],
                s["interface"],
                ", ".join(s["forms"]),
                "yes" * s["default"],
                s["version"] or s["reason"],
                s["install"] * (not s["available"]),
            ]
            for s in listed
        ]
        _print(
            [],
            ("", ["solver", "interface", "forms", "default", "version", "to install"], rows),
            ("Conformance", ["solver", "form", "trial", "outcome", "detail"], [list(vars(t).values()) for t in trials]),
        )
    if any(trial.outcome == "failed" for trial in trials):
        return DISAGREE
    return NO_PROOF if test and names and not all(entry["available"] for entry in listed) else 0


COMMANDS = [paper, check, template, show, models, solvers]
