"""Convex functions of one integer variable as linear terms (the incremental model of separable programming).

A variable d in 0..3 is split into three steps between 0 and 1 that add up to d, and f(d) becomes f(0) plus each step
times the slope f(k + 1) - f(k). As the slopes rise, no order of taking the steps gives less than the natural one,
which gives f(d). That holds for every such function at once, so they can all share the steps.
"""

from collections.abc import Callable, Sequence

import numpy as np

from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import Sum, Term
from selmaint.forms.program import ProgramBuilder

# A variable with more values is left as it is, since each step is a variable for the solver.
MAX_STEPS = 64


class Slopes:
    def __init__(self, builder: ProgramBuilder, column: Callable[[int], Sum]) -> None:
        self.builder, self.column = builder, column
        self.steps: dict[int, list[int]] = {}

    def at_least(self, terms: Sequence[Term], variable: int, low: float, high: float) -> Sum | None:
        """A value that is at least the sum of the terms, and can equal it. None if they are not convex."""
        if not high - low <= MAX_STEPS:
            return None
        values = evaluate(Sum(0.0, terms), {variable: np.arange(low, high + 1)})
        slopes = np.diff(values)
        if not np.isfinite(values).all() or (np.diff(slopes) < 0).any():
            return None
        if variable not in self.steps:
            self.steps[variable] = self.split(self.column(variable), low, len(slopes))
        return Sum(float(values[0]), list(zip(slopes.tolist(), self.steps[variable], strict=True)))

    def split(self, whole: Sum, low: float, count: int) -> list[int]:
        steps = [self.builder.variables.add("step", 0.0, 1.0, False) for _ in range(count)]
        terms = [*whole.terms, *((-1.0, step) for step in steps)]
        self.builder.add_row("steps", terms, low - whole.constant, low - whole.constant, None)
        return steps
