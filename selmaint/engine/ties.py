"""Choosing among plans that are equally good in every objective.

This is no stage of the answer: the plan that comes out is verified, but nothing is claimed of the choice.
"""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from selmaint import clock
from selmaint.engine.attempt import Attempt, best_of
from selmaint.engine.scheduler import EARLIER_STAGE, Scheduler
from selmaint.errors import SolverError
from selmaint.problem.benders import split
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Plan, Row
from selmaint.problem.plain_ties import PlainTies
from selmaint.problem.region import Region
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status

SECONDS = 3.0
FEW_ASSIGNMENTS = 80


class TieBreaker:
    """Looks among the plans that are no worse than this one in any goal, for a short time."""

    def __init__(self, scheduler: Scheduler, region: Region, goals: Sequence[Goal], plan: Plan) -> None:
        self.scheduler, self.region, self.goals = scheduler, region, goals
        self.plan = region.variables.padded(plan)
        self.deadline = min(scheduler.settings.deadline, time.monotonic() + SECONDS)
        scores = {goal: goal.measure(self.plan) for goal in goals}
        self.held = [row for goal, score in scores.items() for row in goal.no_worse_than(score)]
        # To look through all the ties of a hard problem would take as long as to solve it again.
        is_easy = scheduler.is_proven and not scheduler.is_hard and not scheduler.settings.gap
        sums = [goal.terms for goal, score in scores.items() if math.isfinite(score.score)]
        self.plain = None if is_easy else PlainTies(sums, self.plan)

    def best(self, tie_breaks: Sequence[Goal]) -> Plan:
        """In each tie-break in turn."""
        earlier: list[Row] = []
        with suppress(SolverError, clock.OverdueError), clock.stopping_at(self.deadline):
            for goal in tie_breaks:
                stage, least = Stage(self.region, goal, [*self.held, *earlier]), goal.measure(self.plan)
                for found in map(stage.verify, self._proposals(goal, earlier)):
                    to_beat = least.score - stage.tie_tolerance(least.size)
                    if isinstance(found, Candidate) and found.score.score < to_beat:
                        self.plan, least = found.plan, found.score
                earlier += goal.no_worse_than(least)
        return self.plan

    def _proposals(self, goal: Goal, earlier: list[Row]) -> Iterator[Plan]:
        """Solvers seldom finish a stage with many assignment variables, so those are shifted after the rest."""
        if not self._may_gain(goal):
            return
        rows = [*earlier, *goal.no_worse_than(goal.measure(self.plan))]
        parts = split(Stage(self.region, self.goals[0], [*self.held, *rows])) if self.goals else None
        if parts is None or len(parts.variables) <= FEW_ASSIGNMENTS:
            yield self._solved(self.region, goal, earlier)
            return
        costs, least = parts.costs_in(goal.terms)
        yield parts.complete(self.plan, costs).plan or self.plan
        master = self.region.goal(goal.name, False, least)
        kept = [row for row in earlier if row in parts.master.extra_rows]
        if self._may_gain(master) and (chosen := self._solved(parts.master.region, master, kept)) is not self.plan:
            yield parts.complete(parts.assigned_as_in(self.plan, chosen), costs).plan or self.plan

    def _may_gain(self, goal: Goal) -> bool:
        return bool(goal.terms.terms) and (not self.plain or self.plain.may_lower(goal.terms, self.plan, self.region))

    def _solved(self, region: Region, goal: Goal, earlier: list[Row]) -> Plan:
        """The plan itself, unless a solver finds a better one."""
        stage = Stage(region, goal, [*(self.plain.rows() if self.plain else self.held), *earlier])
        first = Attempt(EARLIER_STAGE, "", Status.FEASIBLE, Candidate(self.plan, goal.measure(self.plan)))
        settings = replace(self.scheduler.settings, deadline=self.deadline)
        best = best_of([first, *self.scheduler.until_proven(stage, [first], settings)])
        return best.candidate.plan if best and best.candidate else self.plan
