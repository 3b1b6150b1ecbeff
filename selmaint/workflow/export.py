"""A stage as a file for another solver: LP or MPS for the level form, NL for the native form."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from selmaint.compiler import component_name
from selmaint.engine.search import NoPlanError, Search
from selmaint.errors import Fault, OptionError, suggest
from selmaint.files import check_output, whole_file
from selmaint.forms.equivalent import Equivalent, equivalent_milp, equivalent_native
from selmaint.forms.program import fill_block, to_pyomo
from selmaint.language.interpreter import as_labels
from selmaint.methods.objectives import Objective
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Stage
from selmaint.workflow.phases import Setup, run_method

SUFFIXES = (".lp", ".mps", ".nl")


def export_stage(setup: Setup, search: Search, objectives: list[Objective], path: Path, name: str | None) -> None:
    suffix = path.suffix.lower()
    # An NL file has no names in it; they go in the files beside it, where solvers look for them.
    paths = [path, *(path.with_suffix(extra) for extra in (".col", ".row") if suffix == ".nl")]
    check_output(path, SUFFIXES, ())
    for target in paths:
        check_output(target, [target.suffix.lower()], setup.sources.digests)
    try:
        equivalent = (equivalent_native if suffix == ".nl" else equivalent_milp)(
            _stage(setup, search, objectives, name)
        )
    except NoFormError as cause:
        hint = "" if suffix == ".nl" else "Write an .nl file instead."
        raise OptionError(Fault(str(path), f"this stage has no such form: {cause}", hint)) from None
    # Pyomo's writers log remarks on the program, such as a constant objective, to standard output.
    with tempfile.TemporaryDirectory() as folder, LoggingIntercept(module="pyomo"):
        written = Path(folder, f"stage{suffix}")
        options: dict[str, Any] = {"symbolic_solver_labels": True}
        options |= {".nl": {"linear_presolve": False}, ".mps": {"skip_objective_sense": True}}.get(suffix, {})
        _model(setup, equivalent).write(str(written), io_options=options)
        for target in reversed(paths):
            with whole_file(target) as scratch:
                scratch.write_bytes(written.with_suffix(target.suffix.lower()).read_bytes())


def _stage(setup: Setup, search: Search, objectives: list[Objective], name: str | None) -> Stage:
    if name is None and len(objectives) < 2:
        return search.stage(objectives[0].goal if objectives else None)
    # A later stage rests on the answers to the earlier ones, so the method has to run.
    with suppress(NoPlanError):  # a stage that has no plan is worth exporting too
        run_method(search, objectives, setup.method, setup.options.normalize)
    solved = {claim.goal.name: claim for claim in setup.scheduler.claims}
    if not solved or (name is not None and name not in solved):
        raise OptionError(Fault("--stage", f"no stage '{name}' went to a solver", suggest(name or "", solved)))
    return solved[name or next(reversed(solved))].stage()


def _model(setup: Setup, equivalent: Equivalent) -> Any:
    """The program, with the model's own variables tied to it under their own names."""
    model = pyo.ConcreteModel(name="selmaint")
    model.selmaint = pyo.Block()
    columns = fill_block(model.selmaint, equivalent.program)
    model.selmaint.links = pyo.ConstraintList()
    for name, indices in setup.instance.indices.items():
        linked = {key: at for key, at in indices.items() if at in equivalent.links}
        keys = _writable(list(linked))
        variable = pyo.Var() if None in linked else pyo.Var(keys)
        model.add_component(component_name(name), variable)
        for key, at in zip(keys, linked.values(), strict=True):
            model.selmaint.links.add(variable[key] == to_pyomo(equivalent.links[at], columns))
    return model


def _writable(keys: list[Any]) -> list[Any]:
    """Labels in the characters that these formats allow, kept apart by a number where they would clash."""
    written: dict[Any, None] = {}
    for position, key in enumerate(keys, 1):
        label = re.sub(r"\W", "_", "_".join(as_labels(key)), flags=re.ASCII)[:200]
        if label[:1].isdigit() and not re.fullmatch("0|[1-9][0-9]{0,15}", label):
            label = f"_{label}"
        while label in written:
            label = f"_{label}_{position}"
        written[label] = None
    return [int(label) if label.isdigit() else label or None for label in written]
