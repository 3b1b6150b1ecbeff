"""Running a solver on a curve in a variable with no bounds, where it may never stop or stop for a wrong reason."""

import math
from dataclasses import replace

from selmaint.backends.external import client as external
from selmaint.backends.external.client import Reply
from selmaint.backends.registry import Entry
from selmaint.forms.native.form import NativeForm

SECONDS_WITHOUT_A_LIMIT = 20.0
# A curve that rises for ever has its "optimum" where the solver's numbers end.
RUNAWAY = 1e12


def run(entry: Entry, form: NativeForm, seconds: float, gap: float) -> Reply:
    names, has_limit = form.stage.variables.names, seconds < math.inf
    reply = external.run(entry, form, seconds if has_limit else SECONDS_WITHOUT_A_LIMIT, gap)
    for variable in form.endless:
        if reply.values and abs(reply.values[variable]) > RUNAWAY:
            return Reply("feasible", reply.values, message=f"{names[variable]} grows without end; give it a bound")
    if reply.message == "time limit" and not has_limit:
        cause = f"{names[form.endless[0]]} has no finite bounds, so the search may never end"
        return replace(reply, message=f"{cause}; give it a bound, or set a longer --time-limit")
    return reply
