"""Linear and mixed-integer programs on HiGHS."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from roadblock.common import FloatArray

SCALE = 1e3  # probabilities are multiplied by this, to stand clear of the solver's tolerances
_LEAN = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise `gain @ x` where `rows @ x <= limit` and `0 <= x <= upper`."""

    gain: FloatArray
    rows: csr_array
    limit: FloatArray
    upper: FloatArray
    constant: float = 0.0  # added to the objective


@dataclass(frozen=True, eq=False)
class MipResult:
    """What a mixed-integer search ended with."""

    points: list[FloatArray] = field(default_factory=list)  # each better than the one before
    bound: float = np.inf  # as a probability
    finished: bool = False
    interrupted: bool = False  # by Ctrl-C


class SolverFailure(Exception):
    """HiGHS gave no answer. The message is its status."""


class Infeasible(SolverFailure):
    """No point keeps every row."""


def solve_lp(program: Program) -> tuple[FloatArray, FloatArray]:
    """Return the best point and the rows' prices. Raises `SolverFailure`."""
    highs = _loaded(program, presolve="off")
    if _run_until_interrupted(highs):
        raise KeyboardInterrupt
    _require_status(highs, "kOptimal")
    solution = highs.getSolution()
    return np.array(solution.col_value), np.abs(solution.row_dual)


def solve_mip(
    program: Program,
    whole: int,
    *,
    start: FloatArray | None = None,
    seconds: float = np.inf,
    nodes: int | None = None,
    share: float = 0.0,
    lean: bool = False,
    tick: Callable[[], object] = lambda: None,
) -> MipResult:
    """Solve with the first `whole` variables 0 or 1, to within a `share` of the best.

    `lean` is for a small program with a good `start`, where only the proof is left to do. `tick` is
    called ten times a second, and ends the search if it raises.
    """
    import highspy

    highs = _loaded(
        program,
        mip_rel_gap=share,
        mip_abs_gap=1e-7,
        mip_feasibility_tolerance=1e-8,
        mip_improving_solution_save=True,
        time_limit=max(seconds, 0.0),
        mip_max_nodes=2**31 - 1 if nodes is None else nodes,
        **(_LEAN if lean else {}),
    )
    kind = np.full(whole, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
    highs.changeColsIntegrality(whole, np.arange(whole, dtype=np.int32), kind)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    interrupted = _run_until_interrupted(highs, tick)

    _require_status(highs, "kOptimal", "kTimeLimit", "kInterrupt", "kSolutionLimit", "kModelEmpty")
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    points = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()]
    if highs.getSolution().value_valid:
        points.append(np.array(highs.getSolution().col_value))
    bound = highs.getInfo().mip_dual_bound if whole else highs.getInfo().objective_function_value
    trusted = finished or highs.getInfo().mip_node_count > 0
    return MipResult(points, bound / SCALE if trusted else np.inf, finished, interrupted)


def _require_status(highs: Any, *expected: str) -> None:
    if (status := highs.getModelStatus()).name not in expected:
        failure = Infeasible if status.name == "kInfeasible" else SolverFailure
        raise failure(highs.modelStatusToString(status))


def _loaded(program: Program, **settings: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    # One thread, so that the same input gives the same plan.
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "small_matrix_value": 1e-11,
        **settings,
    }.items():
        highs.setOptionValue(name, value)
    matrix = csc_array(program.rows)
    lp: Any = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.sense_, lp.col_cost_ = highspy.ObjSense.kMaximize, program.gain
    lp.offset_ = program.constant
    lp.col_lower_, lp.col_upper_ = np.zeros(len(program.gain)), program.upper
    lp.row_lower_, lp.row_upper_ = np.full(len(program.limit), -np.inf), program.limit
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs.passModel(lp)
    return highs


def _run_until_interrupted(highs: Any, tick: Callable[[], object] = lambda: None) -> bool:
    """Solve in a new thread, and return whether Ctrl-C ended it.

    This thread could not hear Ctrl-C while it solved. And HiGHS keeps a scheduler for each
    thread: after a caller's own solve on several cores, it would refuse ours on one. The thread of
    highspy's `startSolve` will not do, as all solvers of a process share its lock.
    """
    is_done = threading.Event()

    def run() -> None:
        try:
            highs.run()
            highs.resetGlobalScheduler(False)  # this thread's own; on Windows it may hang the exit
        finally:
            is_done.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=run, daemon=True).start()
    try:
        while not is_done.wait(0.1):  # Windows hears Ctrl-C only between waits
            tick()
    except KeyboardInterrupt:
        return True
    finally:
        if not is_done.is_set():
            highs.cancelSolve()
            is_done.wait()
    return False
