"""What a method sees of the engine: solve this stage, these stages apart, or these stages in turn."""

from collections.abc import Callable, Sequence

from selmaint.backends.enumerate.scan import Scan
from selmaint.engine.crosscheck import Panel
from selmaint.engine.proof import Attempt
from selmaint.forms.level.presolve import presolved
from selmaint.problem.goal import Goal
from selmaint.problem.parts import NoFormError, Row, Score
from selmaint.problem.region import Region
from selmaint.problem.stage import Candidate, Stage

SCAN = "presolve"
Leeway = Callable[[int, Score], float]


class NoPlanError(Exception):
    """A stage ended without a plan: `status` is infeasible, unbounded or unknown."""

    def __init__(self, status: str, region: Region) -> None:
        super().__init__(status)
        self.status, self.region = status, region


class Search:
    """Every stage is cross-checked and recorded. A stage that ends without a plan raises NoPlanError."""

    def __init__(self, region: Region, panel: Panel, held: Sequence[Row] = ()) -> None:
        self.region, self.panel, self.held = region, panel, list(held)
        self._alone: dict[Goal, Candidate] = {}
        self._ideals: dict[Goal, Score] = {}
        self.payoffs: dict[tuple[Goal, ...], list[Candidate]] = {}

    @property
    def is_proven(self) -> bool:
        """Whether every stage so far has a proof."""
        return not self.panel.record.unproven

    def remember_ideal(self, goal: Goal, score: Score) -> None:
        self._ideals.setdefault(goal, score)

    def holding(self, rows: Sequence[Row]) -> "Search":
        """A search within further rows that do not change any goal's ideal value."""
        narrower = Search(self.region, self.panel, [*self.held, *rows])
        narrower._ideals = self._ideals
        return narrower

    def best(self, goal: Goal, within: Sequence[Row] = ()) -> Candidate:
        """The best plan for one goal."""
        return self._solve(goal, within, 0)

    def ideals(self, goals: Sequence[Goal]) -> list[Score]:
        """The best that each goal can reach on its own."""
        missing = [goal for goal in goals if goal not in self._ideals]
        scan = self._scan(missing, [])
        self.panel.begin_series()
        plan: Candidate | None = None
        for at, goal in enumerate(missing):
            following = len(missing) - at - 1
            if scan and (found := scan.best(goal)):
                self._ideals[goal] = self._scanned(scan, goal, found, [], following)[0]
            elif plan and self._is_out_of_time():
                self._ideals[goal] = self._unsolved(goal, plan)
            else:
                plan = self._solve(goal, (), following)
                self._ideals[goal] = plan.score
                if len(goal.terms.variables) > 1 and self.is_proven:
                    self.panel.memory.optima.append(plan.score.score)
        return [self._ideals[goal] for goal in goals]

    def in_turn(self, goals: Sequence[Goal], within: Sequence[Row] = (), leeway: Leeway | None = None) -> Candidate:
        """Optimise each goal without giving up what the earlier ones reached, apart from their leeway."""
        rows = list(within)
        scan = self._scan(goals, rows)
        self.panel.begin_series()
        plan: Candidate | None = None
        for at, goal in enumerate(goals):
            following = len(goals) - at - 1
            if scan and (found := scan.best(goal)):
                score, plan = self._scanned(scan, goal, found, rows, following, needs_plan=not following)
                scan = scan if score.score >= found[1].score else None
            elif plan and self._is_out_of_time():
                score = self._unsolved(goal, plan)
            else:
                plan, scan = self._solve(goal, rows, following), None
                score = plan.score
            pins = goal.no_worse_than(score, leeway(at, score) if leeway else 0.0)
            rows += pins
            if scan:
                scan.hold(goal, pins[-1].limit)
            elif not self._is_out_of_time():
                scan = self._scan(goals[at + 1 :], rows)
        assert plan is not None
        return plan

    def _is_out_of_time(self) -> bool:
        return self.panel.settings.seconds_left <= 0

    def _unsolved(self, goal: Goal, plan: Candidate) -> Score:
        score = goal.measure(self.region.variables.padded(plan.plan))
        self.panel.write_unchecked(goal, score, None)
        return score

    def _solve(self, goal: Goal, within: Sequence[Row], following: int, first: Attempt | None = None) -> Candidate:
        if not within and goal in self._alone:
            return self._alone[goal]
        answer = self.panel.solve(Stage(self.region, goal, [*self.held, *within]), following, first)
        if answer.candidate is None:
            raise NoPlanError(answer.status, self.region)
        if not within:
            self._alone[goal] = answer.candidate
            self.remember_ideal(goal, answer.candidate.score)
        return answer.candidate

    def _scan(self, goals: Sequence[Goal], rows: Sequence[Row]) -> Scan | None:
        if len(goals) < 2 or not (self.panel.is_large and self.panel.starts_on_table):
            return None
        stage = Stage(self.region, None, [*self.held, *rows])
        try:
            table = self.panel.memory.tables.for_stage(stage, (goal.terms for goal in goals))
            if all(len(table.column(goal.terms).groups) > 1 for goal in goals[:2]):
                return None
            return Scan.of(table, presolved(table, stage))
        except NoFormError:
            return None

    def _scanned(
        self,
        scan: Scan,
        goal: Goal,
        found: tuple[int, Score],
        rows: list[Row],
        following: int,
        needs_plan: bool = False,
    ) -> tuple[Score, Candidate | None]:
        """Record a stage that the scan settled. The whole plan is built only if somebody needs it."""
        position, score = found
        if not needs_plan and not self.panel.checkers(following):
            self.panel.write_unchecked(goal, score, SCAN)
            return score, None
        stage = Stage(self.region, goal, [*self.held, *rows])
        verified = stage.verify(stage.plan_from(scan.assignment(position)))
        first = None
        if isinstance(verified, Candidate):
            first = Attempt(SCAN, "level", "optimal", verified, verified.score.score)
        plan = self._solve(goal, rows, following, first)
        return plan.score, plan

    def confirm(self, goal: Goal, within: Sequence[Row], plan: Candidate, prover: str, following: int) -> None:
        """Have the solvers check that a plan, proven without them, is the best for a goal."""
        claim = Candidate(plan.plan, goal.measure(plan.plan))
        first = Attempt(prover, "level", "optimal", claim, claim.score.score)
        self.panel.solve(Stage(self.region, goal, [*self.held, *within]), following, first)
