"""A process of its own for the solvers.

In our own process a solver would swallow Ctrl-C, overrun its time limit, print into the JSON, deadlock on a
long log, or take the command down when it crashes. A worker can always be ended, and a new one started.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

_START = "import sys; sys.path[:] = sys.argv[1:]; from selmaint.backends.external.worker import main; main()"
_lock = threading.RLock()
_current: "_Worker | None" = None


class WorkerDiedError(Exception):
    pass


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.replies: queue.Queue[Any] = queue.Queue()
        self.process: subprocess.Popen[bytes] | None = None
        # The worker is told to die with the thread that starts it, so that thread is the one that lasts.
        threading.Thread(target=self.listen, daemon=True).start()
        if isinstance(problem := self.replies.get(), OSError):
            raise WorkerDiedError(f"its process could not be started: {problem}")

    def listen(self) -> None:
        try:
            self.process = process = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError as cause:
            self.replies.put(cause)
            return
        self.replies.put(None)
        assert process.stdout is not None
        with process.stdout, suppress(Exception):
            while True:
                self.replies.put(pickle.load(process.stdout))
        self.replies.put(WorkerDiedError(f"its process ended with code {process.wait()}"))

    def ask(self, request: Any, seconds: float | None) -> Any:
        assert self.process is not None and self.process.stdin is not None
        with suppress(OSError):  # a dead worker is reported through its replies
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
        end = None if seconds is None else time.monotonic() + seconds
        while end is None or time.monotonic() < end:
            # Short waits, as Ctrl-C does not interrupt a long one everywhere.
            with suppress(queue.Empty):
                reply = self.replies.get(timeout=0.1)
                if isinstance(reply, WorkerDiedError):
                    raise reply
                return reply
        raise TimeoutError

    def end(self) -> None:
        if self.process is None or self.owner != os.getpid():
            return
        with suppress(OSError):
            if self.process.poll() is None and hasattr(os, "killpg"):
                os.killpg(self.process.pid, signal.SIGKILL)  # with it goes any solver that it has started
            self.process.kill()
            assert self.process.stdin is not None
            self.process.stdin.close()


def start() -> _Worker:
    """Returns at once, so that the worker's imports overlap with the caller's own work."""
    global _current
    with _lock:
        if _current is None or _current.owner != os.getpid() or not _current.replies.empty():
            _current = _Worker()
        return _current


@atexit.register
def stop() -> None:
    global _current
    if _current is not None:
        _current.end()
        _current = None


def ask(request: Any, seconds: float | None) -> Any:
    """The worker's response. Raises TimeoutError or WorkerDiedError."""
    with _lock:
        try:
            return start().ask(request, seconds)
        except BaseException:
            stop()
            raise


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):
        os.dup2(nowhere, descriptor)
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    from pyomo.common import tee

    from selmaint.backends.external import host, pyomo_new

    # Pyomo would pipe the log to a thread that cannot run while SCIP holds the interpreter lock.
    tee.OVERRIDE_CAPTURE_OUTPUT = tee.CaptureOutputMode.DISABLE
    pyomo_new.knows("highs")
    with suppress(EOFError):
        while True:
            pickle.dump(host.serve(pickle.load(requests)), replies)
            replies.flush()
