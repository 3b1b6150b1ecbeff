"""Running scenarios through the standard executor interface: local processes, Dask, or the caller's own."""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from selmaint.errors import Fault, OptionError, SolverError
from selmaint.sweeps.scenario import failure, run_scenario

# Called again after a worker has died. It gives an executor and the number of scenarios to keep in flight.
Opener = Callable[[], AbstractContextManager[tuple[Executor, int]]]
STRIKES = 3
FRUITLESS_RESTARTS = 6
CONNECT_SECONDS = 10
_RESUME = "Finished scenarios are saved beside --output; the same command resumes."


def _tie_to_parent(lifeline: Any) -> None:
    """End this worker as soon as the parent closes its end of the pipe, or dies."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_processes(jobs: int) -> Iterator[tuple[Executor, int]]:
    # Spawned, as a process forked after a HiGHS solve hangs.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _tie_to_parent, (lifeline,))
    try:
        yield pool, 3 * jobs
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(Fault("--scheduler", "a cluster needs Dask", "Install selmaint's extra 'cluster'.")) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as cause:
        raise OptionError(Fault("--scheduler", f"no Dask scheduler answers at {address}: {cause}", _RESUME)) from None
    with client:
        yield client.get_executor(pure=False), 3 * max(2, sum(client.nthreads().values()))


def run_all(
    opener: Opener,
    positions: Iterator[int],
    arguments: Callable[[int], tuple[Any, ...]],
    finish: Callable[[int, dict[str, Any]], None],
) -> None:
    """Scenarios in flight when a worker dies run again, one at a time, so that only a culprit fails."""
    suspects: deque[int] = deque()
    strikes: Counter[int] = Counter()
    fruitless = 0
    while True:
        flying: dict[Future[Any], int] = {}
        submitting: list[int] = []
        try:
            with opener() as (executor, slots):
                while True:
                    is_careful = bool(suspects) or any(strikes[position] for position in flying.values())
                    while len(flying) < (1 if is_careful else slots):
                        if (position := suspects.popleft() if suspects else next(positions, None)) is None:
                            break
                        submitting = [position]
                        flying[executor.submit(run_scenario, *arguments(position))] = position
                        submitting = []
                    if not flying:
                        return
                    for future in wait(flying, timeout=0.5, return_when=FIRST_COMPLETED).done:
                        finish(flying[future], _result(future))
                        del flying[future]
                        fruitless = 0
        except (BrokenExecutor, CancelledError) as cause:
            if (fruitless := fruitless + 1) >= FRUITLESS_RESTARTS:
                hint = f"{_RESUME} In a script, call sweep under `if __name__ == '__main__':`."
                raise SolverError(Fault("sweep", f"the workers keep dying: {cause}", hint)) from None
            for position in sorted([*flying.values(), *submitting], reverse=True):
                strikes[position] += 1
                if strikes[position] >= STRIKES and fruitless <= STRIKES:
                    finish(position, failure(f"its worker died {STRIKES} times", "fault"))
                else:
                    suspects.appendleft(position)


def _result(future: Future[Any]) -> dict[str, Any]:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        raise
    except Exception as cause:  # a cluster's own report, such as a task that killed every worker it ran on
        return failure(f"{type(cause).__name__}: {cause}", "fault")
