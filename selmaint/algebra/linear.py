"""Small dense linear programmes, handed straight to HiGHS."""

from dataclasses import dataclass

import numpy as np

from selmaint.algebra.assignments import Floats


@dataclass(frozen=True)
class LinearSolution:
    values: Floats
    duals: Floats


def solve_linear(
    cost: Floats, matrix: Floats, row_bounds: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
) -> LinearSolution | None:
    """The optimum, or None if there is none or HiGHS is not installed. Every caller can do without."""
    try:
        import highspy
    except ImportError:
        return None
    programme = highspy.HighsLp()
    programme.num_row_, programme.num_col_ = matrix.shape
    programme.col_cost_ = cost
    programme.col_lower_, programme.col_upper_ = bounds
    programme.row_lower_, programme.row_upper_ = row_bounds
    columns, rows = np.nonzero(matrix.T)
    programme.a_matrix_.start_ = np.searchsorted(columns, np.arange(len(cost) + 1))
    programme.a_matrix_.index_ = rows
    programme.a_matrix_.value_ = matrix[rows, columns]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    if solver.passModel(programme) == highspy.HighsStatus.kError:
        return None
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    return LinearSolution(np.array(solution.col_value), np.array(solution.row_dual))
