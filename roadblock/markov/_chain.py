"""A Markov chain as arrays: how evaders move, and where they begin and escape.

It is the evader of Gutfraind, Hagberg and Pan (section 2.1): the matrix `M`, the start vector `a`
and the target `t`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray

NO_ARC = -1


@dataclass(frozen=True, eq=False)
class Start:
    """Evaders who enter a chain, and for whom the same roadblocks are in time."""

    states: IntArray  # distinct
    weights: FloatArray  # shares of all evaders, over all chains
    deadline: FloatArray | None = None  # per arc: a roadblock ready after this does not count


@dataclass(frozen=True, eq=False)
class Chain:
    """An absorbing Markov chain as a list of moves, sorted by the state they leave.

    If every move leads to a higher state, the chain is solved in one pass.
    """

    size: int
    tail: IntArray
    head: IntArray
    probability: FloatArray
    arc: IntArray  # that the move drives along, or NO_ARC
    targets: IntArray  # states with no moves, where the evader has escaped
    starts: Sequence[Start]
    lost: float | None = None  # if it has been trimmed: at most this share of all evaders

    @cached_property
    def acyclic(self) -> bool:
        return bool((self.tail < self.head).all())

    def entering(self, starts: Sequence[Start]) -> FloatArray:
        """Return how many evaders begin in each state."""
        vector = np.zeros(self.size)
        for start in starts:
            vector[start.states] += start.weights
        return vector
