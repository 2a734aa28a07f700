"""One way to call HiGHS, with budgets in work so that answers do not depend on the clock."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gtoc11.arrays import Bools, Floats


class Programme(NamedTuple):
    """Maximise gains . x with 0 <= x <= upper and row_lower <= matrix x <= row_upper."""

    gains: Floats
    upper: Floats
    matrix: sparse.sparray
    row_lower: Floats
    row_upper: Floats


class Answer(NamedTuple):
    x: Floats
    objective: float
    row_duals: Floats


def maximise(
    programme: Programme, whole: Bools | None = None, start: Floats | None = None, nodes: int = 1
) -> Answer:
    """Solve a feasible programme. An integer one needs a feasible start, and stops at `nodes`."""
    model, matrix = highspy.HighsLp(), sparse.csc_array(programme.matrix)
    model.num_row_, model.num_col_ = matrix.shape
    model.sense_, model.col_cost_ = highspy.ObjSense.kMaximize, programme.gains
    model.col_lower_, model.col_upper_ = np.zeros(matrix.shape[1]), programme.upper
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if whole is not None:
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("mip_max_nodes", nodes)
    solver.setOptionValue("mip_rel_gap", 1e-5)
    solver.passModel(model)
    if start is not None:
        known = highspy.HighsSolution()
        known.col_value = start.tolist()
        solver.setSolution(known)
    solver.run()
    found = solver.getSolution()
    if not found.value_valid:
        raise RuntimeError(f"HiGHS found no solution: {solver.getModelStatus()}")
    x = np.array(found.col_value)
    return Answer(x, float(programme.gains @ x), np.array(found.row_dual))
