"""Linear programmes, handed straight to HiGHS."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from selmaint.algebra.assignments import Floats

# Each round gains about seven digits.
REFINEMENTS = 4


@dataclass(frozen=True)
class Sparse:
    """The entries of a matrix, row by row."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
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
    pass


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
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    if solver.passModel(programme) == highspy.HighsStatus.kError:
        return None
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        raise InfeasibleError
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    return LinearSolution(np.array(solution.col_value), np.array(solution.row_dual))


def solve_to_round_off(
    cost: Floats, matrix: Sparse, limits: Floats, leeway: Floats, bounds: tuple[Floats, Floats]
) -> Floats | None:
    """The optimum under `matrix @ x <= limits`, with no row broken by more than its leeway or round-off.

    HiGHS works to absolute tolerances. So each round magnifies what is still broken and solves for the correction.
    """
    rows, columns = matrix.rows, matrix.columns
    row_sizes, column_sizes = np.zeros(len(limits)), np.zeros(len(cost))
    np.maximum.at(row_sizes, rows, np.abs(matrix.values))
    np.maximum.at(column_sizes, columns, np.abs(matrix.values) / row_sizes[rows])
    scaled = Sparse(rows, columns, matrix.values / row_sizes[rows] / column_sizes[columns])
    cost = cost / column_sizes
    cost = cost * (1e3 / (np.abs(cost).max() or 1.0))
    values = np.clip(0.0, *bounds)
    for done in range(REFINEMENTS + 1):
        uses = matrix.values * values[columns]
        slack = limits - np.bincount(rows, uses, len(limits))
        allowed = leeway + 1e-15 * np.bincount(rows, np.abs(uses), len(limits))
        if done and (slack >= -allowed).all():
            return values
        # A correction may use half the leeway, so that round-off in the limits cannot pass for infeasibility.
        slack = (slack + allowed / 2 * bool(done)) / row_sizes
        finite = np.abs(slack[np.isfinite(slack) & (slack != 0)])
        unit = -slack.min() if slack.min() < 0 else finite.min() if len(finite) else 1.0
        lower, upper = ((end - values) * column_sizes / unit for end in bounds)
        if not (step := solve_linear(cost, scaled, (np.full(len(limits), -np.inf), slack / unit), (lower, upper))):
            break
        values = np.clip(values + step.values * unit / column_sizes, *bounds)
    return None
