"""What the engine knows of a solver: it says whether it accepts a stage, and answers a task."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from selmaint.algebra.arrays import Floats
from selmaint.backends.registry import Entry
from selmaint.forms.level.table import Tables
from selmaint.problem.goal import Goal
from selmaint.problem.moves import greedy_plan
from selmaint.problem.parts import Score, Variables
from selmaint.problem.stage import Candidate, Exclusion, Stage
from selmaint.problem.status import Status
from selmaint.version import __version__

# From this many integer variables on, a stage is worth presolving and a solver is told the best plan known.
LARGE = 30
MAX_SOLVES = 60
TIME_LIMIT = "time limit"
BY_PRESOLVE = "settled by presolve"


def is_large(variables: Variables) -> bool:
    return variables.integer_count >= LARGE


def _unheard(score: float, bound: float) -> None:
    pass


@dataclass(frozen=True)
class Task:
    """Find the plan with the least score in `relaxed`, among those that score up to `cutoff` and are not excluded.

    `relaxed` has all the plans of `stage`, and perhaps more: the engine verifies every answer against `stage`.
    """

    stage: Stage
    relaxed: Stage
    tables: Tables
    form: str = "level"
    cutoff: float = math.inf
    # A verified plan within the cutoff, to start from.
    incumbent: Candidate | None = None
    # Whether another solver has called the incumbent optimal.
    is_check: bool = False
    excluded: tuple[Exclusion, ...] = ()
    # The gap that the user accepts, and the one to ask of a solver that measures it on a scaled objective.
    gap: float = 0.0
    scaled_gap: float = 0.0
    # Whether the constraints on real variables get the safety margin that all others have.
    pads_reals: bool = True
    deadline: float = math.inf
    # How often the engine asks, with further cuts or a finer scaling, before it gives the solver up.
    tries: int = MAX_SOLVES
    cancelled: threading.Event = field(default_factory=threading.Event)
    # For a long search to say what it has so far: the best score and the bound.
    improved: Callable[[float, float], None] = _unheard

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled.is_set() else self.deadline - time.monotonic()

    def allowance(self, score: float) -> float:
        """How far below this score the bound may stay."""
        return self.gap * self.stage.goal.scale_of_gap(score) if self.gap else 0.0


@dataclass(frozen=True)
class Scaling:
    """The scores that were scaled for a solver that works to tolerances.

    None is below `floor`, and they cover `span`, of which `size` is not owed to linear real variables.
    The solver sees each score less `offset`.
    """

    floor: float
    span: float
    size: float
    offset: float


@dataclass(frozen=True)
class Answer:
    """A solver's claim, not yet verified: `values` of the model's own variables, and `bound` as a score.

    A solver whose arithmetic is exact to round-off gives no `scaling`.
    """

    status: Status
    values: dict[int, float] | None = None
    bound: float = -math.inf
    note: str = ""
    scaling: Scaling | None = None


class Series(Protocol):
    """Settles many stages that share their constraints, each far quicker than a solve."""

    name: str

    def best(self, goal: Goal) -> Score | None:
        """The optimum, or None if this goal needs a solve."""

    def hold(self, goal: Goal, limit: float) -> None:
        """Keep the goal's score within a limit in the stages that follow."""

    def values(self) -> dict[int, float]:
        """A plan that reaches the last optimum."""


@dataclass(frozen=True)
class FrontAnswer:
    """Each variable's value at each point of a Pareto front. `name` says how it was found.

    A front that was cut short is not complete, but each of its points is proven.
    """

    name: str
    values: dict[int, Floats]
    is_complete: bool = True


class Solver(ABC):
    """Only `solve` has to be written. It may be called from any thread."""

    # Whether the stages that it accepts are beyond the general solvers. They are then not waited for as checks, and
    # not asked where this one has searched in vain, but only where it declines.
    is_specialist = False

    def __init__(self, entry: Entry) -> None:
        self.entry, self.name = entry, entry.name
        self.is_form_forced = False

    def start(self) -> None:  # noqa: B027
        """Begin any slow start-up, and return at once."""

    def probe(self) -> Answer:
        """READY with the version as its note, or why it cannot be used. A wrong option raises SolverError."""
        return Answer(Status.READY, note=__version__)

    def forms_for(self, stage: Stage) -> tuple[str, ...]:
        """The forms to try, in order."""
        return self.entry.forms

    def accepts(self, stage: Stage) -> bool:
        """A quick test, by which a default solver is passed over without a word. One that the user names is asked
        regardless, so `solve` itself has to decline what it cannot take.
        """
        return True

    @abstractmethod
    def solve(self, task: Task) -> Answer:
        """Raises NoFormError if the stage cannot be put in the task's form."""

    def first_values(self, task: Task) -> dict[int, float] | None:
        """A good plan found quickly, whose score makes a better cutoff."""
        found = greedy_plan(task.stage, time.monotonic() + task.seconds_left / 4, task.incumbent)
        return dict(enumerate(found.plan)) if found else None

    def forced_values(self, task: Task) -> dict[int, float]:
        """Variables that have the same value in every plan within the cutoff."""
        return {}

    def span(self, task: Task) -> float:
        """The `span` of the scaling that this task would get."""
        return math.inf

    def series(self, stage: Stage, goals: Sequence[Goal], tables: Tables) -> Series | None:
        """A quick way through these goals within the stage's constraints."""
        return None

    def front(self, task: Task, goals: Sequence[Goal]) -> FrontAnswer | None:
        """The whole front at once, or the part of it that is proven in time; None to go point by point."""
        return None
