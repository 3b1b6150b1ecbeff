"""The calling side of every solver that runs in the worker process."""

import math

from selmaint.backends.external import host, worker
from selmaint.backends.external.host import Request, Response
from selmaint.backends.interface import Answer
from selmaint.backends.registry import Entry
from selmaint.errors import Fault, SolverError
from selmaint.forms.program import Form
from selmaint.problem.status import Status

# How long past its time limit a solver may take to hand in its best plan.
GRACE_SECONDS = 1.0
PROBE_SECONDS = 60.0
_probes: dict[str, Response] = {}
# Interfaces that the calling program registered with Pyomo itself, which a fresh process cannot know.
_in_process: set[str] = set()


def probe(entry: Entry) -> Answer:
    """Whether an entry can be used: `ready` with its version, or the reason why not."""
    if (response := _probes.get(repr(entry))) is None:
        response = _ask(Request(entry), PROBE_SECONDS)
        if response.status == "no_interface":
            _in_process.add(entry.interface)
            response = _ask(Request(entry), None)
        if response.status == "no_interface":
            raise SolverError(Fault(entry.place, f"Pyomo has no solver '{entry.interface}'", response.message))
        if response.status == "bad_option":
            raise SolverError(Fault(entry.place, response.message, "Check it in the solver's own manual."))
        if response.status in ("ready", "unavailable"):
            _probes[repr(entry)] = response
    return Answer(Status(response.status), note=response.message)


def run(entry: Entry, form: Form, seconds: float, gap: float) -> Answer:
    scaled = form.scaled
    limit = seconds if math.isfinite(seconds) else None
    response = _ask(Request(entry, scaled.program, limit, gap), limit and limit + GRACE_SECONDS)
    bound = response.bound
    # Solvers write "no bound" as 1e20 or so.
    score = scaled.offset + bound / scaled.scale if bound is not None and abs(bound) < 1e19 else -math.inf
    values = None if response.values is None else form.decode(response.values)
    return Answer(Status(response.status), values, score, response.message)


def _ask(request: Request, seconds: float | None) -> Response:
    if request.entry.interface in _in_process:
        return host.serve(request)
    try:
        return worker.ask(request.entry.name, request, seconds)
    except TimeoutError:
        return Response(Status.UNKNOWN, "time limit")
    except worker.WorkerDiedError as cause:
        return Response(Status.FAILED, str(cause))
