"""Acyclic chains, laid end to end and solved in one pass each way.

These are the paper's non-retreating evaders (section 4.4). With the states in order, `I - M` is
triangular, so its equation 2 needs no factorisation.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from roadblock.common import FloatArray
from roadblock.markov._batch import ChainBatch, Closures
from roadblock.markov._chain import Chain
from roadblock.markov._passes import TriangularSolver


class AcyclicBatch(ChainBatch):
    """Each part is a chain with one start, and each move is an entry."""

    def __init__(self, parts: Sequence[Chain], part_chain: Sequence[int]) -> None:
        sizes = [part.size for part in parts]
        shifted = list(zip(parts, np.cumsum([0, *sizes[:-1]]).tolist(), strict=True))
        # Native integers, because NumPy converts any others each time it indexes with them.
        self._tail = np.concatenate([part.tail + by for part, by in shifted], dtype=np.intp)
        self._head = np.concatenate([part.head + by for part, by in shifted], dtype=np.intp)
        self._targets = [part.targets + by for part, by in shifted]
        self._probability = np.concatenate([part.probability for part in parts])
        self._entering = np.concatenate([part.entering(part.starts) for part in parts])
        self._escaped = np.zeros(sum(sizes))
        self._escaped[np.concatenate(self._targets)] = 1
        self._passes = TriangularSolver(sum(sizes), self._tail, self._head)
        self._last: tuple[Closures, FloatArray] | None = None

        self.entry_arc = np.concatenate([part.arc for part in parts])
        moves = [len(part.arc) for part in parts]
        self.entry_part = np.repeat(np.arange(len(parts), dtype=np.int32), moves)
        self.part_chain = np.array(part_chain)

    def reaching(self, closures: Closures) -> FloatArray:
        return (
            self._visits(closures)[self._tail[closures.entries]]
            * self._probability[closures.entries]
        )

    def flow(self, closures: Closures) -> FloatArray:
        return self._visits(closures).take(self._tail) * self._probability

    def onward(self, closures: Closures) -> FloatArray:
        with self._closed(closures) as probability:
            return self._passes.backward(probability, self._escaped).take(self._head)

    def arrivals(self, closures: Closures) -> list[FloatArray]:
        visits = self._visits(closures)
        return [visits[targets] for targets in self._targets]

    def _visits(self, closures: Closures) -> FloatArray:
        # A search scores a plan and then asks for its gains: one forward pass serves both.
        if self._last is None or self._last[0] is not closures:
            with self._closed(closures) as probability:
                self._last = closures, self._passes.forward(probability, self._entering)
        return self._last[1]

    @contextmanager
    def _closed(self, closures: Closures) -> Iterator[FloatArray]:
        """Lend the probabilities with the entries closed, to spare a copy of a long array."""
        before = self._probability[closures.entries]
        try:
            self._probability[closures.entries] = before * (1 - closures.efficiency)
            yield self._probability
        finally:
            self._probability[closures.entries] = before
