"""The calling side of every solver that runs in a worker process."""

import math
import threading

from selmaint.backends.external import host, worker
from selmaint.backends.external.host import Request, Response
from selmaint.backends.interface import TIME_LIMIT, Answer
from selmaint.backends.registry import Entry
from selmaint.errors import Fault, SolverError
from selmaint.forms.program import Form
from selmaint.problem.status import Status

# How long past its time limit a solver may take to hand in its best plan.
HAND_IN_SECONDS = 1.0
# For a worker to start, load a solver, find its licence and try its options.
PROBE_SECONDS = 60.0
# Solvers write "no bound" as 1e20 or more.
NO_BOUND = 1e19
# Only what works is remembered: what is missing now may be installed before the next command.
_probes: dict[str, Response] = {}
_were_missing: set[str] = set()
# Interfaces that the calling program registered with Pyomo itself, which a fresh process cannot know.
_in_process: set[str] = set()


def probe(entry: Entry) -> Answer:
    """Whether an entry can be used: `ready` with its version, or the reason why not."""
    response = _probes.get(repr(entry)) or _probe_anew(entry)
    if response.status == Status.NO_INTERFACE:
        response = host.serve(Request(entry))
        if response.status == Status.NO_INTERFACE:
            raise SolverError(Fault(entry.place, f"Pyomo has no solver '{entry.interface}'", response.message))
        _in_process.add(entry.interface)
    if response.status == Status.BAD_OPTION:
        raise SolverError(Fault(entry.place, response.message, "Check it in the solver's own manual."))
    if response.status == Status.READY:
        _probes[repr(entry)] = response
    return Answer(response.status, note=response.message)


def _probe_anew(entry: Entry) -> Response:
    if entry.interface in _were_missing:
        # A worker has the PATH that it started with, and Pyomo never looks for a solver twice.
        worker.stop(entry.name)
    response = _ask(worker.key_for_probe(entry.name), Request(entry), PROBE_SECONDS)
    if response.status in (Status.UNAVAILABLE, Status.NO_INTERFACE):
        _were_missing.add(entry.interface)
    return response


def run(entry: Entry, form: Form, seconds: float, gap: float, cancelled: threading.Event) -> Answer:
    scaled = form.scaled
    limit = seconds if math.isfinite(seconds) else None
    request = Request(entry, scaled.program, limit, gap)
    response = _ask(entry.name, request, limit and limit + HAND_IN_SECONDS, cancelled)
    bound = response.bound
    score = scaled.offset + bound / scaled.scale if bound is not None and abs(bound) < NO_BOUND else -math.inf
    values = None if response.values is None else form.decode(response.values)
    return Answer(response.status, values, score, response.message)


def _ask(key: str, request: Request, seconds: float | None, cancelled: threading.Event | None = None) -> Response:
    if request.entry.interface in _in_process:
        return host.serve(request)
    try:
        response: Response = worker.ask(key, request, seconds, cancelled)
    except (TimeoutError, worker.CancelledError):
        return Response(Status.UNKNOWN, TIME_LIMIT)
    except worker.WorkerDiedError as cause:
        return Response(Status.FAILED, str(cause))
    return response
