"""The command as a person sees it: on a real pseudo-terminal of 80 columns."""

import os
import re
import select
import subprocess
import sys
from contextlib import suppress

import pytest

termios = pytest.importorskip("termios")
PATIENCE_SECONDS = 120


class Terminal:
    def __init__(self, *arguments, **streams):
        self.screen, line = os.openpty()
        termios.tcsetwinsize(line, (50, 80))
        environment = {name: value for name, value in os.environ.items() if name != "COLUMNS"} | {"TERM": "xterm"}
        streams = {"stdin": line, "stdout": line, "stderr": line} | streams
        command = [sys.executable, "-m", "selmaint", *arguments]
        self.process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
        os.close(line)
        self.received = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        os.close(self.screen)

    def read(self, until=None):
        """All that was shown, even for a moment, up to these words or to the end."""
        with suppress(OSError):
            while not (until and until in self.shown):
                assert select.select([self.screen], [], [], PATIENCE_SECONDS)[0]
                if not (chunk := os.read(self.screen, 4096)):
                    break
                self.received += chunk
        return self.shown

    @property
    def shown(self):
        return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", self.received.decode(errors="replace")).replace("\r\n", "\n")

    def lines(self):
        """What stays on the screen in the end."""
        return [line.split("\r")[-1] for line in self.read().split("\n")]


@pytest.mark.parametrize(
    "command",
    ["show components", "show nothing-like-it", "solve eq15 table1 --set " + "-".join(["a-long-name"] * 5)],
)
def test_lines_break_between_words(command, run):
    piped = run(*command.split())
    with Terminal(*command.split()) as terminal:
        lines = terminal.lines()
    assert max(map(len, lines)) <= 80 < max(map(len, (piped.out + piped.err).splitlines()))
    assert " ".join(lines).split() == (piped.out + piped.err).split()


def test_the_caret_stays_under_a_fault_in_a_long_line(write):
    formula = " + ".join(["length"] * 20 + ["lenght"] + ["length"] * 20)
    write("m.yaml", f"format: 1\nvariables: {{length: {{domain: binary}}}}\nobjectives:\n  o: {{maximize: {formula}}}")
    with Terminal("show", "m.yaml") as terminal:
        lines = terminal.lines()
    at = next(at for at, line in enumerate(lines) if line.strip() == "^")
    assert max(map(len, lines)) <= 80
    assert lines[at - 1][len(lines[at]) - 1 :].startswith("lenght")
    assert set(lines[at - 1].split()) == {"length", "lenght", "+"}
