"""Runs one request for an entry, in whichever process it is called: finds the backend, builds the model."""

import re
import time
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import pyomo.core as pyo

from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import Sum
from selmaint.backends.external import pyomo_new, pyomo_old
from selmaint.backends.external.backend import STATUSES, BadOptionError, Outcome, UnavailableError
from selmaint.backends.registry import Entry, installed_backends
from selmaint.errors import suggest
from selmaint.forms.program import Program, fill_block

_LICENCE = re.compile(r"licen[cs]|size.limit|community edition|too large|size limits", re.IGNORECASE)
_backends: dict[str, Any] = {}


@dataclass(frozen=True)
class Request:
    """With no program, this asks whether the entry works."""

    entry: Entry
    program: Program | None = None
    seconds: float | None = None
    gap: float = 0.0


@dataclass(frozen=True)
class Response:
    """Besides a backend's statuses: ready, unavailable, no_interface, bad_option, refused and failed."""

    status: str
    message: str = ""
    values: list[float] | None = None
    bound: float | None = None


def serve(request: Request) -> Response:
    entry = request.entry
    try:
        if (backend := _backend(entry)) is None:
            return Response("no_interface", suggest(entry.interface, pyomo_old.known_names()))
        if request.program is None:
            return _probe(backend, entry)
        return _solve(backend, request, request.program)
    except UnavailableError as cause:
        return Response("unavailable", str(cause))
    except BadOptionError as cause:
        return Response("bad_option", str(cause))
    except Exception as cause:  # whatever a solver raises, the others carry on
        return _failure(cause)


def _failure(cause: Exception) -> Response:
    message = " ".join(str(cause).split())[:300] or type(cause).__name__
    return Response("refused" if _LICENCE.search(message) else "failed", message)


def _backend(entry: Entry) -> Any:
    key = repr(replace(entry, options={}))
    if key not in _backends:
        if point := installed_backends().get(entry.interface):
            # Our own adapters do without this slow import, but others expect Pyomo's writers and transformations.
            import_module("pyomo.environ")
            try:
                _backends[key] = point.load()()
            except ImportError as cause:
                raise UnavailableError(f"not installed ({cause})") from None
        elif entry.api != "old" and pyomo_new.knows(entry.interface):
            _backends[key] = pyomo_new.NewInterface(entry)
        elif entry.api != "new" and pyomo_old.knows(entry.interface):
            _backends[key] = pyomo_old.OldInterface(entry)
    return _backends.get(key)


def _probe(backend: Any, entry: Entry) -> Response:
    """An option is bad if a toy problem fails with it and succeeds without it."""
    toy = Program()
    terms = [(1.0, toy.variables.add(name, 0, 3, True)) for name in "xy"]
    toy.rows.append(("cover", Sum(0.0, terms), 1.5, 4.0))
    toy.objective = Sum(0.0, terms)

    def attempt(options: dict[str, Any]) -> None:
        _solve(backend, Request(replace(entry, options=options), toy, 10.0), toy)

    for name, value in entry.options.items():
        try:
            attempt({name: value})
        except Exception as cause:
            attempt({})
            return Response("bad_option", f"the option '{name}' is refused: {_failure(cause).message}")
    return Response("ready", str(getattr(backend, "version", "")))


def _solve(backend: Any, request: Request, program: Program) -> Response:
    started = time.monotonic()
    model = pyo.ConcreteModel()
    variables = fill_block(model, program)
    seconds = request.seconds
    if seconds is not None:
        # The interface needs about twice our own time to pass the model on, and the solver does not count it.
        seconds = max(0.05, seconds - 3 * (time.monotonic() - started))
    outcome: Outcome = backend.solve(model, seconds, request.gap, request.entry.options)
    if outcome.status not in STATUSES:
        raise ValueError(f"unknown status '{outcome.status}'")
    if outcome.status not in ("optimal", "feasible"):
        return Response(outcome.status, outcome.message, None, outcome.bound)
    # A variable in no row is left without a value.
    idle = program.variables.idle()
    values = [rest if v.value is None else float(v.value) for v, rest in zip(variables, idle, strict=True)]
    if not all(abs(value) < float("inf") for value in values):
        raise ValueError("its answer holds a value that is not a number")
    bound = outcome.bound
    if bound is None and outcome.status == "optimal":
        objective = float(evaluate(program.objective, values))
        bound = objective - request.gap * abs(objective)
    return Response(outcome.status, outcome.message, values, bound)
