"""The methods by name."""

import math
from dataclasses import dataclass
from time import monotonic

from roadblock._types import Progress, silent
from roadblock.markov import Objective
from roadblock.solve._bounds import online_bound
from roadblock.solve._greedy import Scored, greedy
from roadblock.solve._improve import PROVEN, Improver
from roadblock.solve._methods import Search
from roadblock.solve._swaps import ranked

# The effort of `best` is counted, not timed, so that every machine gives the same plan.
_BEST_GAP = 1e-4
_BEST_ROUNDS = 30
_BEST_TRIALS = 3
_BEST_OPTIONS = 300
_BEST_NODES = 100
_BEST_GATE_VISITS = 500_000_000
_BEST_LEAST_SOLVES = 100

_OUT_OF_TIME = "The time limit came before the proof. This is the best plan found until then."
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

    @property
    def optimal(self) -> bool:
        return self.upper_bound - self.value <= PROVEN


def solve(
    objective: Objective,
    budget: float,
    search: Search,
    progress: Progress = silent,
    *,
    aim: float | None = None,
) -> Solution:
    """Return the plan that a method finds within the budget.

    With an `aim`, the search ends once a plan reaches it or the bound rules it out.
    """
    end, before = monotonic() + search.time_limit, objective.evaluations
    first = greedy(objective, budget, method=search.greedy, progress=progress)
    evaluations = objective.evaluations - before
    bound = first_bound(objective, first, budget)
    if search.is_greedy:
        return Solution(first.chosen, first.value, bound, evaluations)

    gap = search.gap if search.proves else _BEST_GAP
    improver = Improver(objective, budget, first, bound, gap=gap, aim=aim, progress=progress)
    stopped = None
    if search.method == "best":
        _best(improver, objective)
    else:
        try:
            if search.method == "exact":
                _exact(improver, objective, end)
            else:
                _paper_mip(improver, objective, budget, gap, end)
            if not improver.done and monotonic() >= end:
                stopped = _OUT_OF_TIME
        except KeyboardInterrupt:
            objective.forget()
            stopped = _INTERRUPTED
    plan = ranked(objective, improver.plan)
    bound, evaluations = max(improver.bound, plan.value), objective.evaluations - before
    return Solution(plan.chosen, plan.value, bound, evaluations, first.value, stopped)


def first_bound(objective: Objective, plan: Scored, budget: float) -> float:
    """Return the tightest of the bounds that need no search."""
    bounds = (
        online_bound(objective, plan.chosen, budget),
        online_bound(objective, objective.options.fixed.tolist(), budget),
        objective.ceiling + objective.lost,
    )
    return max(min(*bounds, 1.0), plan.value)


def _best(improver: Improver, objective: Objective) -> None:
    size = sum(len(block.gate_arc) + block.by_gate.nnz for block in objective.blocks)
    solves = max(_BEST_GATE_VISITS // (size + len(objective.options) + 50_000), _BEST_LEAST_SOLVES)
    most = objective.evaluations + solves * len(objective.chains)
    improver.may_go_on = lambda: objective.evaluations < most
    improver.swap(improver.plan)
    # However long the swaps took, the bound gets its turn.
    most = max(most, objective.evaluations + solves // 2 * len(objective.chains))
    improver.tighten(_BEST_ROUNDS)
    improver.prove(
        rounds=_BEST_TRIALS, most_options=_BEST_OPTIONS, limits=lambda: {"nodes": _BEST_NODES}
    )


def _exact(improver: Improver, objective: Objective, end: float) -> None:
    improver.may_go_on = lambda: monotonic() < end
    improver.swap(improver.plan)
    improver.tighten(4 * _BEST_ROUNDS)
    improver.prove(
        rounds=math.inf,
        most_options=len(objective.options),
        limits=lambda: {"seconds": end - monotonic()},
    )


def _paper_mip(
    improver: Improver, objective: Objective, budget: float, gap: float, end: float
) -> None:
    """The program gets no help from the greedy plan, which only stands in if it stops early."""
    from roadblock.solve.exact import paper_mip

    chosen, answer = paper_mip(objective, budget, gap=gap, seconds=end - monotonic())
    found = Scored(chosen, objective.capture(chosen))
    # The solver's tolerances add up over the rows, so its own proof is good to about this.
    proven = found.value if answer.bound - found.value < 1e-6 else answer.bound + objective.lost
    if answer.finished or found.value > improver.plan.value:
        improver.plan = found
    improver.bound = proven if answer.finished else min(improver.bound, proven)
    if answer.interrupted:
        raise KeyboardInterrupt
