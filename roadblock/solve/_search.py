"""The methods by name."""

import math
from dataclasses import dataclass
from time import monotonic

from roadblock._types import Progress, silent
from roadblock.solve._bounds import online_bound
from roadblock.solve._greedy import Scored, greedy
from roadblock.solve._improve import PROVEN, Improver
from roadblock.solve._methods import Search
from roadblock.solve._objective import Objective
from roadblock.solve._swaps import ranked

# The effort of `best` is counted, not timed, so that every machine gives the same plan.
_BEST_GAP = 1e-4
_BEST_ROUNDS = 30
_BEST_TRIALS = 3
_BEST_OPTIONS = 300
_BEST_NODES = 100
_BEST_GATE_VISITS = 500_000_000
_BEST_LEAST_SOLVES = 100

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
    objective: Objective, budget: float, search: Search, progress: Progress = silent
) -> Solution:
    """Return the plan that a method finds within the budget."""
    end, before = monotonic() + search.time_limit, objective.evaluations
    first = greedy(objective, budget, method=search.greedy, progress=progress)
    evaluations = objective.evaluations - before
    bound = first_bound(objective, first, budget)
    if search.is_greedy:
        return Solution(first.chosen, first.value, bound, evaluations)

    stopped = None
    if search.method == "best":
        plan, bound = _best(objective, budget, first, bound, progress)
    else:
        prove = _exact if search.method == "exact" else _paper_mip
        plan, bound, stopped = prove(objective, budget, first, bound, search.gap, end, progress)
        short = bound > max(plan.value / (1 - search.gap), plan.value + PROVEN)
        if short and not stopped and monotonic() >= end:
            stopped = (
                f"The time limit of {search.time_limit:g} s came before the proof. "
                "This is the best plan found until then."
            )
    plan = ranked(objective, plan)
    evaluations = objective.evaluations - before
    return Solution(
        plan.chosen, plan.value, max(bound, plan.value), evaluations, first.value, stopped
    )


def first_bound(objective: Objective, plan: Scored, budget: float) -> float:
    """Return the tightest of the bounds that need no search."""
    bounds = (
        online_bound(objective, plan.chosen, budget),
        online_bound(objective, objective.options.fixed.tolist(), budget),
        objective.ceiling + objective.lost,
    )
    return max(min(*bounds, 1.0), plan.value)


def _best(
    objective: Objective, budget: float, plan: Scored, bound: float, progress: Progress
) -> tuple[Scored, float]:
    size = sum(len(block.gate_arc) + block.by_gate.nnz for block in objective.blocks)
    solves = max(_BEST_GATE_VISITS // (size + len(objective.options) + 50_000), _BEST_LEAST_SOLVES)
    most = objective.evaluations + solves * len(objective.chains)
    improver = Improver(
        objective,
        budget,
        plan,
        bound,
        gap=_BEST_GAP,
        may_go_on=lambda: objective.evaluations < most,
        progress=progress,
    )
    improver.swap(plan)
    most = max(most, objective.evaluations + solves // 2 * len(objective.chains))
    improver.tighten(_BEST_ROUNDS)
    improver.prove(
        rounds=_BEST_TRIALS, most_options=_BEST_OPTIONS, limits=lambda: {"nodes": _BEST_NODES}
    )
    return improver.plan, improver.bound


def _exact(
    objective: Objective,
    budget: float,
    plan: Scored,
    bound: float,
    gap: float,
    end: float,
    progress: Progress,
) -> tuple[Scored, float, str | None]:
    improver = Improver(
        objective,
        budget,
        plan,
        bound,
        gap=gap,
        may_go_on=lambda: monotonic() < end,
        progress=progress,
    )
    try:
        improver.swap(plan)
        improver.tighten(4 * _BEST_ROUNDS)
        improver.prove(
            rounds=math.inf,
            most_options=len(objective.options),
            limits=lambda: {"seconds": end - monotonic()},
        )
    except KeyboardInterrupt:
        objective.forget()
        return improver.plan, improver.bound, _INTERRUPTED
    return improver.plan, improver.bound, None


def _paper_mip(
    objective: Objective,
    budget: float,
    plan: Scored,
    bound: float,
    gap: float,
    end: float,
    progress: Progress,
) -> tuple[Scored, float, str | None]:
    """The program gets no help from the greedy plan, which only stands in if it stops early."""
    from roadblock.solve._paper_mip import paper_mip

    progress("Solving the paper's program")
    chosen, answer = paper_mip(objective, budget, gap=gap, seconds=end - monotonic())
    found = Scored(chosen, objective.capture(chosen))
    # The solver's tolerances add up over the rows, so its own proof is good to about this.
    proven = found.value if answer.bound - found.value < 1e-6 else answer.bound + objective.lost
    if answer.finished:
        return found, proven, None
    best = max(found, plan, key=lambda scored: scored.value)
    return best, min(bound, proven), _INTERRUPTED if answer.interrupted else None
