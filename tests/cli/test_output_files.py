import os
import stat
import sys
from pathlib import Path

import pytest

from selmaint.files import whole_file

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and named pipes")
SOLVE = ["solve", "max_reliability", "table1", "--solver", "enumerate", "--output"]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx", "plan.html"])
def test_overwriting_keeps_the_mode_and_follows_the_link(name, run):
    Path("shared").mkdir()
    real = Path("shared", "current")
    real.touch()
    real.chmod(0o640)
    Path(name).symlink_to(real)
    assert run(*SOLVE, name).code == 0
    assert (Path(name).is_symlink(), stat.S_IMODE(real.stat().st_mode)) == (True, 0o640)
    assert (real.stat().st_size > 0, list(Path("shared").iterdir())) == (True, [real])


def test_a_private_file_is_never_open_to_others():
    Path("plan.csv").touch(0o600)
    with whole_file(Path("plan.csv")) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600


def test_a_new_file_gets_the_usual_mode_also_through_a_link(run):
    Path("usual").touch()
    Path("plan.csv").symlink_to("new.csv")
    assert run(*SOLVE, "plan.csv").code == 0
    assert Path("new.csv").stat().st_mode == Path("usual").stat().st_mode


@pytest.mark.parametrize(
    ("target", "words"), [("pipe", "not an ordinary file"), ("plan.csv", "not an ordinary file"), ("a/b", "not exist")]
)
def test_a_link_that_leads_to_no_file_is_refused(target, words, run):
    os.mkfifo("pipe")
    Path("plan.csv").symlink_to(target)
    finished = run(*SOLVE, "plan.csv")
    assert (finished.code, finished.out, words in finished.err) == (2, "", True)
