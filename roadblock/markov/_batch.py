"""A block: chains that are solved together, and the gates in them where options act."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock._arrays import entries
from roadblock._types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Stops:
    """The gates that a plan closes, in rising order, and the share stopped at each pass."""

    gates: IntArray
    share: FloatArray


NO_STOPS = Stops(np.zeros(0, dtype=np.int64), np.zeros(0))


class Block(ABC):
    """A gate is an arc as the evaders of one start meet it: a plan closes it for all or none."""

    gate_arc: IntArray
    gate_part: IntArray  # a part is one start of one chain
    part_chain: IntArray  # the chain of the problem that each part is from

    def cover(self, by_arc: csr_array, ready: FloatArray, deadline: FloatArray | None) -> None:
        """Work out which options close which gates. `by_arc` ends in an empty row, for NO_ARC."""
        self.deadline = deadline
        closing = by_arc[self.gate_arc]
        if deadline is not None:
            late = ready[closing.indices] > np.repeat(deadline, np.diff(closing.indptr))
            closing.data[late] = 0
        closing.eliminate_zeros()
        present = np.zeros(by_arc.shape[1], dtype=bool)
        present[closing.indices] = True
        self.options = np.flatnonzero(present)
        column = np.cumsum(present, dtype=np.int32)[closing.indices] - 1
        self.by_gate = csr_array(
            (closing.data, column, closing.indptr), shape=(len(self.gate_arc), len(self.options))
        )
        self.by_option = self.by_gate.T.tocsr()

    def rows_of(self, options: IntArray) -> IntArray:
        """Return the rows of `by_option` for those of `options` that act in this block."""
        if not len(self.options):
            return self.options
        rows = np.searchsorted(self.options, options).clip(max=len(self.options) - 1)
        return rows[self.options[rows] == options]

    def stops(self, rows: IntArray) -> Stops:
        """Return what the options in these rows close."""
        _, gates, share = entries(self.by_option, rows)
        order = np.lexsort((-share, gates))
        gates, share = gates[order], share[order]
        strongest = np.diff(gates, prepend=-1) != 0
        return Stops(gates[strongest], share[strongest])

    @cached_property
    def ceiling(self) -> tuple[IntArray, FloatArray]:
        """Every gate that can be closed, and its captures when all have their best option."""
        gates = np.flatnonzero(np.diff(self.by_gate.indptr))
        stops = Stops(gates, np.maximum.reduceat(self.by_gate.data, self.by_gate.indptr[gates]))
        return gates, self.captures(stops, self.reaching(stops))

    def capture(self, stops: Stops) -> float:
        return float(self.captures(stops, self.reaching(stops)).sum())

    def gains(self, stops: Stops, flow: FloatArray) -> FloatArray:
        """Return what each option of this block would add to a plan.

        Exact where no route meets a site twice, and an upper bound elsewhere.
        """
        # Only evaders who would otherwise get away count as a gain.
        at_stake = flow * self.onward(stops)
        gains = self.by_option @ at_stake
        # Where a gate is closed already, only the efficiency above the present one is new.
        closed, rows, efficiency = entries(self.by_gate, stops.gates)
        had = np.minimum(efficiency, stops.share[closed]) * at_stake[stops.gates[closed]]
        np.subtract.at(gains, rows, had)
        return gains

    @cached_property
    def open_flow(self) -> FloatArray:
        return self.flow(NO_STOPS)

    @cached_property
    def open_onward(self) -> FloatArray:
        """`onward` with no roadblocks: below 1 only where a chain has dead ends."""
        return self.onward(NO_STOPS)

    def captures(self, stops: Stops, reaching: FloatArray) -> FloatArray:
        """Return the captures at each closed gate, given the flow that reaches each."""
        return reaching * stops.share * self.open_onward[stops.gates]

    @abstractmethod
    def reaching(self, stops: Stops) -> FloatArray:
        """Return `flow` at the closed gates alone."""

    @abstractmethod
    def flow(self, stops: Stops) -> FloatArray:
        """Return the expected passes of each gate, those that end there included."""

    @abstractmethod
    def onward(self, stops: Stops) -> FloatArray:
        """Return the probability of escaping for an evader who has just passed each gate."""

    @abstractmethod
    def arrivals(self, stops: Stops) -> list[FloatArray]:
        """Return, for each part, how many evaders reach each target of its chain."""
