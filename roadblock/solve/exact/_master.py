"""The cutting-plane master LP, with column generation.

It maximises the capture that the cuts found so far allow, over the few candidates that matter.
Reduced costs bound the candidates left out. This is Kelley's method; it is not in the paper.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.problem import Chosen, Cuts, FeasibleSet
from roadblock.solve.exact._highs import SCALE, MipResult, Program, solve_lp, solve_mip
from roadblock.solve.exact._knapsack import most_gain

_NEW_COLUMNS = 25
_PRICING_ROUNDS = 3
_IDLE_ROUNDS = 6  # a cut or a column that has had no part in so many programs is dropped


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A fractional plan, and a bound that holds whether or not that plan is the best one."""

    candidates: IntArray  # in rising order
    amounts: FloatArray
    bound: float
    penalty: FloatArray  # reduced costs: how far below the bound a plan with each one must stay


class MasterProblem:
    """The cuts and the columns in use, and the linear and integer programs over them."""

    def __init__(self, feasible: FeasibleSet, ceilings: Cuts) -> None:
        self._feasible, self._candidates = feasible, feasible.candidates
        self._usable = feasible.affordable
        self._groups = len(ceilings.group)
        self._cuts = ceilings
        self._cut_idle = np.zeros(self._groups, dtype=np.int64)
        self._column_idle: dict[int, int] = {}

    def add(self, new: list[Cuts]) -> None:
        """Take in more cuts."""
        every = [self._cuts, *new]
        self._cuts = Cuts(
            np.concatenate([cuts.group for cuts in every]),
            np.concatenate([cuts.intercept for cuts in every]),
            vstack([cuts.slope for cuts in every], format="csr"),
        )
        self._cut_idle = np.pad(self._cut_idle, (0, len(self._cuts.group) - len(self._cut_idle)))

    def consider(self, candidates: Chosen) -> None:
        """Make some candidates columns of the program."""
        self._column_idle.update(
            (candidate, 0) for candidate in candidates if self._usable[candidate]
        )

    @property
    def columns(self) -> IntArray:
        """The candidates in the program, in rising order."""
        return np.array(sorted(self._column_idle), dtype=np.int64)

    def relax(self) -> Relaxation:
        """Solve the linear program, bringing in candidates for as long as they would raise it."""
        candidates, least, penalty = self._candidates, np.inf, np.zeros(0)
        for _ in range(_PRICING_ROUNDS):
            columns = self.columns
            program, numbers = self._program(columns)
            result = solve_lp(program)
            amounts, captures = np.split(result[0], [len(columns)])
            prices, rules = np.split(result[1], [len(self._cuts.group)])
            cost_price = rules[0] / SCALE / candidates.cost_unit
            other_prices = np.bincount(numbers, rules / SCALE, 1 + len(candidates.constraints))[1:]
            base, gains = self._mixed_cut(
                prices, other_prices[: len(candidates.constraints)].astype(float)
            )
            top, fair_price = most_gain(self._feasible, gains)
            if base + top < least:
                least, penalty = base + top, (fair_price * candidates.cost - gains).clip(min=0)
            surplus = gains - cost_price * candidates.cost
            surplus[columns] = 0
            wanted = np.flatnonzero(surplus > 1e-10)
            if not len(wanted) or least - captures.sum() / SCALE < 1e-6:
                break
            self.consider(self._varied(wanted, surplus).tolist())
        used = amounts > 1e-6
        self._forget(columns[used], prices > 0)
        return Relaxation(columns[used], amounts[used], least, penalty)

    def search(
        self, columns: IntArray, start: Chosen, **limits: Any
    ) -> tuple[list[list[int]], MipResult]:
        """Return whole plans over these candidates, the best by the cuts last, and the answer."""
        program, x = self._program(columns)[0], np.isin(columns, start).astype(float)
        cuts = len(self._cuts.group)
        allowed = np.full(self._groups, np.inf)
        slack = program.limit[:cuts] - program.rows[:cuts, : len(columns)] @ x
        np.minimum.at(allowed, self._cuts.group, slack)
        point = np.concatenate([x, allowed.clip(min=0)])
        result = solve_mip(program, len(columns), start=point, lean=True, **limits)
        fixed = self._candidates.fixed.tolist()
        return [fixed + columns[p[: len(columns)] > 0.5].tolist() for p in result.points], result

    def _program(self, columns: IntArray) -> tuple[Program, IntArray]:
        cuts, count = self._cuts, len(self._cuts.group)
        captures = csr_array(
            (np.ones(count), (np.arange(count), cuts.group)), shape=(count, self._groups)
        )
        rules, limits, numbers = self._feasible.rows(columns)
        rules.resize((rules.shape[0], len(columns) + self._groups))
        program = Program(
            gain=np.concatenate([np.zeros(len(columns)), np.ones(self._groups)]),
            rows=vstack([hstack([-SCALE * cuts.slope[:, columns], captures]), rules], format="csr"),
            limit=np.concatenate([SCALE * cuts.intercept, limits]),
            upper=np.concatenate([np.ones(len(columns)), np.full(self._groups, np.inf)]),
        )
        return program, numbers

    def _mixed_cut(
        self, prices: FloatArray, resource_price: FloatArray
    ) -> tuple[float, FloatArray]:
        """Return one cut on the whole capture, as an intercept and a gain for each candidate.

        Any mixture of a group's cuts is a cut, and any price for a resource such as a car is a
        Lagrangian relaxation. So the bound rests on arithmetic done here, over all candidates, and
        not on the solver.
        """
        cuts, constraints = self._cuts, self._candidates.constraints
        mix = prices.copy()
        mix[: self._groups] += (1 - np.bincount(cuts.group, mix)).clip(min=0)
        mix /= np.bincount(cuts.group, mix)[cuts.group]
        used = np.flatnonzero(mix)
        charge = constraints.usage @ resource_price
        gains = (mix[used] @ cuts.slope[used] - charge) * self._usable
        return float(mix @ cuts.intercept + resource_price @ constraints.capacity), gains

    def _varied(self, wanted: IntArray, surplus: FloatArray) -> IntArray:
        """Return the best of `wanted`, without the twins that lie along one corridor."""
        _, first = np.unique(surplus[wanted].round(9), return_index=True)
        return wanted[first[::-1][:_NEW_COLUMNS]]

    def _forget(self, used_candidates: IntArray, used_cuts: BoolArray) -> None:
        self._column_idle = {
            o: idle + 1 for o, idle in self._column_idle.items() if idle < _IDLE_ROUNDS
        }
        self.consider(used_candidates.tolist())
        self._cut_idle = np.where(used_cuts, 0, self._cut_idle + 1)
        self._cut_idle[: self._groups] = 0
        kept = np.flatnonzero(self._cut_idle < _IDLE_ROUNDS)
        cuts = self._cuts
        self._cuts = Cuts(cuts.group[kept], cuts.intercept[kept], cuts.slope[kept])
        self._cut_idle = self._cut_idle[kept]
