"""Better plans and tighter bounds, by swaps and cutting planes.

This is the constraint generation of Nemhauser and Wolsey for a submodular objective: first on the
linear relaxation, and then on the integer program. It is not in the paper.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, Progress
from roadblock.problem import TIE, Chosen, FeasibleSet, Objective
from roadblock.solve._greedy import ScoredPlan, extend
from roadblock.solve._swaps import kicks, swapped
from roadblock.solve.exact import MasterProblem, Relaxation, SolverFailure

PROVEN = 1e-9  # a plan this near to its bound is optimal but for rounding

# Cuts at whole plans are the tightest, so each fractional plan is rounded at one of these.
_THRESHOLDS = (0.5, 0.25, 0.75, 0.1, 0.99)
_PATIENCE = 6  # rounds in which the bound must close this share of the gap
_PROGRESS = 0.03
_ROUND_EVERY = 4


class CuttingPlaneSearch:
    """The best plan so far and the least bound so far. Both hold at every moment."""

    def __init__(
        self,
        objective: Objective,
        feasible: FeasibleSet,
        plan: ScoredPlan,
        bound: float,
        *,
        gap: float,
        aim: float | None,
        progress: Progress,
    ) -> None:
        self.plan, self.bound = plan, bound
        self._objective, self._feasible, self._gap = objective, feasible, gap
        self._aim, self._progress = aim, progress
        self.may_go_on: Callable[[], bool] = lambda: True
        self.failure: SolverFailure | None = None
        self._relaxation: Relaxation | None = None
        self._swapped: set[frozenset[int]] = set()
        self._cut_at: set[frozenset[int]] = set()

    @property
    def done(self) -> bool:
        reached = self._aim is not None and self.plan.value >= self._aim
        return reached or self.bound <= self._good_enough

    def swap(self, plan: ScoredPlan) -> None:
        """Improve a plan by swaps, and keep it if it is then the best."""
        if frozenset(plan.chosen) in self._swapped:
            return
        better = swapped(self._objective, self._feasible, plan, self.may_go_on)
        self._swapped |= {frozenset(plan.chosen), frozenset(better.chosen)}
        if plan is self.plan or better.value > self.plan.value + TIE:
            self.plan = better
            self._report()

    def kick(self) -> None:
        """Swap from worse plans that lie near, while that improves the plan by more than noise."""
        before = -np.inf
        while self.plan.value > before + max(self._objective.noise, TIE):
            before = self.plan.value
            for start in kicks(self._objective, self._feasible, self.plan):
                if not self._worth_going_on:
                    return
                self.swap(start)

    def tighten(self, rounds: int) -> None:
        """Cut the linear program down at its own fractional plans, and round those to plans."""
        bounds: list[float] = []
        for turn in range(rounds):
            if not self._worth_going_on:
                return
            self._cut_plan(self.plan.chosen)
            try:
                relaxation = self._master.relax()
            except SolverFailure as failure:  # the integer program may still succeed
                self.failure = failure
                return
            if self._relaxation is None or relaxation.bound < self._relaxation.bound:
                self._relaxation = relaxation
            self._lower_bound_to(relaxation.bound)
            bounds.append(self._relaxation.bound)
            left = bounds[-1] - self.plan.value
            stalled = turn >= _PATIENCE and bounds[-_PATIENCE - 1] - bounds[-1] < _PROGRESS * left
            if self.done:
                return
            amounts = np.zeros(len(self._objective.candidates))
            amounts[relaxation.candidates] = relaxation.amounts.clip(max=1)
            if stalled or turn % _ROUND_EVERY == _ROUND_EVERY - 1:
                self._round(amounts)
            if stalled:
                return
            self._cut(amounts**2)
            self._cut(1.0 * (amounts > _THRESHOLDS[turn % len(_THRESHOLDS)]))

    def prove(self, *, rounds: float, most_candidates: int, limits: Callable[[], dict]) -> None:
        """Find the best whole plan by the cuts, and cut it down to its true worth, until done."""
        if not self._worth_going_on:
            return
        objective, candidates = self._objective, self._objective.candidates
        useful = self._feasible.affordable & (objective.gains(candidates.fixed.tolist()) > 0)
        # The most that a plan with each candidate could capture. This rules most of them out.
        reach = np.where(useful, np.inf, -np.inf)
        if self._relaxation is not None:
            reach[useful] = self._relaxation.bound - self._relaxation.penalty[useful]
        self._cut_at.clear()  # the master may have dropped those cuts; from here on it drops none
        while rounds and self._worth_going_on:
            rounds -= 1
            self._cut_plan(self.plan.chosen)
            hopeful = np.flatnonzero(reach + objective.lost > self._good_enough)
            hopeful = hopeful[np.argsort(-reach[hopeful], kind="stable")[:most_candidates]]
            columns = np.union1d(hopeful, self._master.columns)
            plans, result = self._master.search(
                columns, self.plan.chosen, share=self._gap / 2, **limits()
            )
            self._lower_bound_to(np.delete(reach, columns).max(initial=result.bound))
            if result.interrupted:
                raise KeyboardInterrupt
            if not self._learn_from(plans):
                return  # the cuts are exact at its best plan, so the bound can fall no further

    @property
    def _good_enough(self) -> float:
        """The bound at which the plan in hand is within the gap, or the aim out of reach."""
        if self._aim is not None:
            return max(self._aim - TIE, self.plan.value + TIE)
        proven = self.plan.value + PROVEN + self._objective.lost
        return max(self.plan.value / (1 - self._gap), proven)

    @property
    def _worth_going_on(self) -> bool:
        return not self.done and self.may_go_on()

    @cached_property
    def _master(self) -> MasterProblem:
        candidates = self._objective.candidates
        master = MasterProblem(self._feasible, self._objective.ceiling_cuts())
        master.add(self._objective.cuts(candidates.fixed, np.ones(len(candidates.fixed))))
        return master

    def _cut(self, amounts: FloatArray) -> None:
        amounts[self._objective.candidates.fixed] = 1
        support = np.flatnonzero(amounts > 0.02)
        self._master.add(self._objective.cuts(support, amounts[support]))

    def _cut_plan(self, chosen: Chosen) -> bool:
        """Add the cuts that are exact at a plan. Return whether they are new."""
        if frozenset(chosen) in self._cut_at:
            return False
        self._cut_at.add(frozenset(chosen))
        amounts = np.zeros(len(self._objective.candidates))
        amounts[list(chosen)] = 1
        self._cut(amounts)
        self._master.consider(chosen)
        return True

    def _learn_from(self, plans: list[list[int]]) -> bool:
        """Cut at the master's plans and swap from the best. Return whether any was new."""
        new = [p for p in plans[-4:] if self._feasible.permits(p) and self._cut_plan(p)]
        scored = [ScoredPlan(plan, self._objective.capture(plan)) for plan in new]
        if scored:
            self.swap(max(scored, key=lambda plan: plan.value))
        return bool(new)

    def _round(self, amounts: FloatArray) -> None:
        """Take the candidates with the largest amounts, fill up greedily, and swap."""
        wanted = np.flatnonzero(amounts > 0.3)
        chosen = self._feasible.part_of(
            wanted[np.argsort(-amounts[wanted], kind="stable")].tolist()
        )
        self.swap(extend(self._objective, self._feasible, chosen))

    def _lower_bound_to(self, bound: float) -> None:
        self.bound = min(self.bound, bound + self._objective.lost)
        self._report()

    def _report(self) -> None:
        self._progress(f"Improving the plan: {self.plan.value:.2%}, and at most {self.bound:.2%}")
