"""One way to call HiGHS, with budgets in work so that answers do not depend on the clock."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.errors import NoSolutionError

# The second is how the limit on nodes is reported.
_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit)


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


def _solve(model: Any, start: Floats | None, nodes: int) -> Any:
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_max_nodes": nodes, "mip_rel_gap": 1e-5}
    statuses = [solver.setOptionValue(name, value) for name, value in options.items()]
    statuses.append(solver.passModel(model))
    if start is not None:
        known = highspy.HighsSolution()
        known.col_value = start.tolist()
        statuses.append(solver.setSolution(known))
    statuses.append(solver.run())
    outcome = solver.getModelStatus()
    found = solver.getSolution()
    if highspy.HighsStatus.kError in statuses or outcome not in _SOLVED or not found.value_valid:
        raise NoSolutionError(f"HiGHS failed: {solver.modelStatusToString(outcome)}")
    return found


def maximise(
    programme: Programme, whole: Bools | None = None, start: Floats | None = None, nodes: int = 1
) -> Answer:
    """Solve a feasible programme. An integer one needs a feasible start, and stops at `nodes`."""
    model = highspy.HighsLp()
    matrix = sparse.csc_array(programme.matrix)
    model.num_row_, model.num_col_ = matrix.shape
    model.sense_ = highspy.ObjSense.kMaximize
    model.col_cost_ = programme.gains
    model.col_lower_ = np.zeros(matrix.shape[1])
    model.col_upper_ = programme.upper
    model.row_lower_ = programme.row_lower
    model.row_upper_ = programme.row_upper
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    if whole is not None:
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
    # HiGHS fixes its number of threads for each calling thread, which the user may have done.
    with ThreadPoolExecutor(1) as own_thread:
        found = own_thread.submit(_solve, model, start, nodes).result()
    x = np.array(found.col_value)
    return Answer(x, float(programme.gains @ x), np.array(found.row_dual))
