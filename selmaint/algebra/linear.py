"""Linear programmes, handed straight to HiGHS."""

import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from selmaint.algebra.arrays import Floats, Indices

# Checks run in threads, and HiGHS has hung when it was run in several at once.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Sparse:
    """The entries of a matrix, row by row."""

    rows: Indices
    columns: Indices
    values: Floats

    @classmethod
    def of(cls, dense: Floats) -> "Sparse":
        rows, columns = np.nonzero(dense)
        return cls(rows, columns, dense[rows, columns])


@dataclass(frozen=True)
class LinearSolution:
    values: Floats
    duals: Floats


class InfeasibleError(Exception):
    """`weights` add the rows up to one that cannot hold."""

    def __init__(self, weights: Floats) -> None:
        super().__init__()
        self.weights = weights


def solve_linear(
    cost: Floats, matrix: Sparse, row_bounds: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
) -> LinearSolution | None:
    """The optimum, or None if HiGHS finds none or is not installed. Raises InfeasibleError on a proof."""
    try:
        import highspy
    except ImportError:
        return None
    programme = highspy.HighsLp()
    programme.num_row_, programme.num_col_ = len(row_bounds[0]), len(cost)
    programme.col_cost_ = cost
    programme.col_lower_, programme.col_upper_ = bounds
    programme.row_lower_, programme.row_upper_ = row_bounds
    programme.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    programme.a_matrix_.start_ = np.searchsorted(matrix.rows, np.arange(programme.num_row_ + 1))
    programme.a_matrix_.index_ = matrix.columns
    programme.a_matrix_.value_ = matrix.values
    with _one_at_a_time:
        solver = _solver()
        if solver.passModel(programme) == highspy.HighsStatus.kError:
            return None
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError(np.array(solver.getDualRay()[2]))
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
    return LinearSolution(np.array(solution.col_value), np.array(solution.row_dual))


@cache
def _solver() -> Any:
    """Kept, as it takes as long to make as a small programme takes to solve. A new model clears all its state."""
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    return solver
