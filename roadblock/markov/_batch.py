"""Chains that are solved together, with some arcs interdicted.

Closing an arc multiplies its moves by `1 - efficiency`: equation 3 of Gutfraind, Hagberg and Pan.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Closures:
    """The entries that a plan closes, in rising order, and the share stopped at each pass."""

    entries: IntArray
    efficiency: FloatArray


NO_CLOSURES = Closures(np.zeros(0, dtype=np.int64), np.zeros(0))


class ChainBatch(ABC):
    """Chains solved together. One entry for each source and arc, since deadlines differ by source.

    A part is one `Start` of one chain. A plan closes an entry for all its evaders or for none.
    """

    entry_arc: IntArray
    entry_part: IntArray
    part_chain: IntArray  # the chain of the problem that each part is from
    deadline: FloatArray | None = None  # per entry; None with no clock
    lost = 0.0  # the share of all evaders that was trimmed away, at most

    def capture(self, closures: Closures) -> float:
        """Return the share of all evaders that these closures stop."""
        return float(self.captures(closures, self.reaching(closures)).sum())

    @cached_property
    def open_flow(self) -> FloatArray:
        """`flow` with no roadblocks."""
        return self.flow(NO_CLOSURES)

    @cached_property
    def open_onward(self) -> FloatArray:
        """`onward` with no roadblocks: below 1 only where a chain has dead ends."""
        return self.onward(NO_CLOSURES)

    def captures(self, closures: Closures, reaching: FloatArray) -> FloatArray:
        """Return the captures at each closed entry, given the flow that reaches each."""
        return reaching * closures.efficiency * self.open_onward[closures.entries]

    @abstractmethod
    def reaching(self, closures: Closures) -> FloatArray:
        """Return `flow` at the closed entries alone."""

    @abstractmethod
    def flow(self, closures: Closures) -> FloatArray:
        """Return the expected passes of each entry, those that end there included."""

    @abstractmethod
    def onward(self, closures: Closures) -> FloatArray:
        """Return the probability of escaping for an evader who has just passed each entry."""

    @abstractmethod
    def arrivals(self, closures: Closures) -> list[FloatArray]:
        """Return, for each part, how many evaders reach each target of its chain."""
