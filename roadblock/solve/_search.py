"""The methods by name, for the paper's problem (equation 7): the best plan within a budget."""

import math
from dataclasses import dataclass
from time import monotonic

from roadblock.common import Progress, silent
from roadblock.problem import FeasibleSet, Objective
from roadblock.solve._bounds import first_bound
from roadblock.solve._cutting_planes import PROVEN, CuttingPlaneSearch
from roadblock.solve._greedy import ScoredPlan, greedy
from roadblock.solve._methods import Search
from roadblock.solve._swaps import ranked
from roadblock.solve.exact import SolverFailure

# The effort of `best` is counted, not timed, so that every machine gives the same plan.
_BEST_GAP = 1e-4
_BEST_ROUNDS = 30
_SAMPLE_ROUNDS, _LARGE_SAMPLE = 8, 700_000  # a larger one gets half as many
_BEST_TRIALS = 3
_BEST_CANDIDATES = 300
_BEST_NODES = 100
_BEST_WORK = 500_000_000
_BEST_LEAST_SOLVES = 100

# The solver's tolerances add up over the rows of `paper-mip`, so its proof is good to about this.
_MIP_TOLERANCE = 1e-6

_OUT_OF_TIME = "The time limit came before the proof. This is the best plan found until then."
_FAILED = (
    'The solver HiGHS failed ("{}"). The figures hold, but the plan may not be the best and its '
    "bound may be loose. Try another version of highspy, and report it."
)
_INTERRUPTED = "The search was interrupted. This is the best plan found until then."


@dataclass(frozen=True)
class Solution:
    """A plan in the order of its ranks, and what is proven about it."""

    chosen: list[int]
    value: float
    upper_bound: float
    evaluations: int
    greedy_value: float | None = None
    stopped: str | None = None  # why the search ended before its proof did
    greedy_chosen: list[int] | None = None
    lost: float = 0.0  # what trimming the chains has added to the bound

    @property
    def optimal(self) -> bool:
        return self.upper_bound - self.value <= PROVEN + self.lost


def solve(
    objective: Objective,
    budget: float,
    search: Search,
    progress: Progress = silent,
    *,
    aim: float | None = None,
) -> Solution:
    """Return the plan that a method finds within the budget, and its bound.

    Args:
        objective: What to maximise, with the candidates and their constraints.
        budget: The most that the plan may cost.
        search: The method, and when it may stop.
        progress: Told what the search is doing.
        aim: A capture at which to stop, as also once the bound rules it out.
    """
    end, before = monotonic() + search.time_limit, objective.evaluations
    feasible = FeasibleSet(objective.candidates, budget)
    plan = first = greedy(objective, feasible, method=search.greedy, progress=progress)
    evaluations = objective.evaluations - before
    bound = first_bound(objective, feasible, plan)
    if search.is_greedy:
        return Solution(plan.chosen, plan.value, bound, evaluations, lost=objective.lost)

    gap = search.gap if search.proves else max(_BEST_GAP, objective.noise)
    planes = CuttingPlaneSearch(
        objective, feasible, plan, bound, gap=gap, aim=aim, progress=progress
    )
    stopped = None
    try:
        if search.method == "best":
            _best(planes, objective)
        elif search.method == "exact":
            _exact(planes, objective, end)
        else:
            _paper_mip(planes, objective, feasible, gap, end)
    except SolverFailure as failure:
        planes.failure = failure
    except KeyboardInterrupt:
        if not search.proves:
            raise
        objective.forget()
        stopped = _INTERRUPTED
    if not planes.done and not stopped:
        if planes.failure:
            stopped = _FAILED.format(planes.failure)
        elif search.proves and monotonic() >= end:
            stopped = _OUT_OF_TIME
    noise = 0 if search.proves else objective.noise
    kept = noise and planes.plan.value <= plan.value + noise
    plan = ranked(objective, feasible, plan if kept else planes.plan)
    bound, evaluations = max(planes.bound, plan.value), objective.evaluations - before
    return Solution(
        plan.chosen,
        plan.value,
        bound,
        evaluations,
        first.value,
        stopped,
        first.chosen,
        objective.lost,
    )


def _best(planes: CuttingPlaneSearch, objective: Objective) -> None:
    size = objective.size
    solves = max(_BEST_WORK // (size + len(objective.candidates) + 50_000), _BEST_LEAST_SOLVES)
    if objective.lost > PROVEN:  # only a vast problem is trimmed so boldly, and it is slow still
        solves = _BEST_LEAST_SOLVES
    most = objective.evaluations + solves * objective.evaluations_per_solve
    planes.may_go_on = lambda: objective.evaluations < most
    planes.swap(planes.plan)
    # However long the swaps took, the bound gets its turn.
    most = max(most, objective.evaluations + solves // 2 * objective.evaluations_per_solve)
    sample_rounds = _SAMPLE_ROUNDS // (1 + (size > _LARGE_SAMPLE))
    planes.tighten(sample_rounds if objective.noise else _BEST_ROUNDS)
    if objective.noise:  # a proof on a sample would prove nothing of the road
        planes.kick()
        return
    planes.prove(
        rounds=_BEST_TRIALS, most_candidates=_BEST_CANDIDATES, limits=lambda: {"nodes": _BEST_NODES}
    )


def _exact(planes: CuttingPlaneSearch, objective: Objective, end: float) -> None:
    planes.may_go_on = lambda: monotonic() < end
    planes.swap(planes.plan)
    planes.tighten(4 * _BEST_ROUNDS)
    planes.prove(
        rounds=math.inf,
        most_candidates=len(objective.candidates),
        limits=lambda: {"seconds": end - monotonic()},
    )


def _paper_mip(
    planes: CuttingPlaneSearch, objective: Objective, feasible: FeasibleSet, gap: float, end: float
) -> None:
    """The program gets no help from the plan in hand, which only stands in if it stops early."""
    from roadblock.solve.exact import paper_mip

    chosen, result = paper_mip(objective, feasible, gap=gap, seconds=end - monotonic())
    found = ScoredPlan(chosen, objective.capture(chosen))
    proven = (
        found.value
        if result.bound - found.value < _MIP_TOLERANCE
        else result.bound + objective.lost
    )
    if result.finished or found.value > planes.plan.value:
        planes.plan = found
    planes.bound = proven if result.finished else min(planes.bound, proven)
    if result.interrupted:
        raise KeyboardInterrupt
