"""Running a solver on a curve in a variable with no bounds, where it may never stop or stop for a wrong reason."""

import math
import threading
from dataclasses import replace

from selmaint.backends.external import client
from selmaint.backends.interface import TIME_LIMIT, Answer
from selmaint.backends.registry import Entry
from selmaint.forms.native.form import NativeForm
from selmaint.problem.status import Status

# A search that ends at all on such a curve seldom takes more than a few seconds.
SECONDS_WITHOUT_A_LIMIT = 20.0
# A curve that rises for ever has its "optimum" where the solver's numbers end.
RUNAWAY = 1e12


def run(entry: Entry, form: NativeForm, seconds: float, gap: float, cancelled: threading.Event) -> Answer:
    names, has_limit = form.stage.variables.names, seconds < math.inf
    answer = client.run(entry, form, seconds if has_limit else SECONDS_WITHOUT_A_LIMIT, gap, cancelled)
    for variable in form.endless:
        if answer.values and abs(answer.values[variable]) > RUNAWAY:
            return Answer(Status.FEASIBLE, answer.values, note=f"{names[variable]} grows without end; give it a bound")
    if answer.note == TIME_LIMIT and not has_limit and not cancelled.is_set():
        cause = f"{names[form.endless[0]]} has no finite bounds, so the search may never end"
        return replace(answer, note=f"{cause}; give it a bound, or set a longer --time-limit")
    return answer
