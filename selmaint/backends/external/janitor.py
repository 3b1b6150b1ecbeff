"""Clears up after a worker whose caller was killed: run as a script, with the worker's process id and folder.

The worker cannot do this itself, as no Python code runs in it while a solver holds the interpreter lock.
"""

import os
import sys


def clear_up(worker: int, folder: str) -> None:
    """End a worker, with any solver that it has started, and remove their temporary files."""
    import shutil
    import signal
    from contextlib import suppress

    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(worker, signal.SIGTERM)
        else:
            os.killpg(worker, signal.SIGKILL)
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    os.read(0, 1)  # nothing is ever sent, so this returns when the caller has gone
    clear_up(int(sys.argv[1]), sys.argv[2])
