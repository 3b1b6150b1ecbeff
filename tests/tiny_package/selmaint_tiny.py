import os
import time
from pathlib import Path

from selmaint.extend import Outcome


def backwards(search, objectives):
    return search.in_turn([objective.goal for objective in reversed(objectives)])


class Sound:
    def solve(self, model, seconds, gap, options):
        from pyomo.contrib.solver.solvers.highs import Highs

        print("a line that must not reach the JSON")
        results = Highs().solve(
            model, time_limit=seconds, rel_gap=gap, load_solutions=False, raise_exception_on_nonoptimal_result=False
        )
        if results.incumbent_objective is None:
            return Outcome("infeasible")
        results.solution_loader.load_vars()
        return Outcome("optimal")


class Perverse(Sound):
    """Calls the worst plan optimal."""

    def solve(self, model, seconds, gap, options):
        model.objective.expr = -model.objective.expr
        return super().solve(model, seconds, gap, options)


class Denier:
    def solve(self, model, seconds, gap, options):
        return Outcome("infeasible")


class Sleeper:
    """Ignores its time limit."""

    def solve(self, model, seconds, gap, options):
        Path("asleep").write_text(str(os.getpid()))
        time.sleep(600)


class Crasher:
    def solve(self, model, seconds, gap, options):
        os._exit(11)


class Raiser:
    def solve(self, model, seconds, gap, options):
        raise RuntimeError("out of luck")


class Unlicensed:
    def solve(self, model, seconds, gap, options):
        raise RuntimeError("Model too large for size-limited license")
