"""Acyclic chains, laid end to end and solved in one pass each way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from roadblock._types import FloatArray
from roadblock.markov._batch import Block, Stops
from roadblock.markov._chain import Chain
from roadblock.markov._passes import Passes


class AcyclicBlock(Block):
    """Each part is a chain with one start, and each move is a gate."""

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
        self._passes = Passes(sum(sizes), self._tail, self._head)
        self._last: tuple[Stops, FloatArray] | None = None

        self.gate_arc = np.concatenate([part.arc for part in parts])
        moves = [len(part.arc) for part in parts]
        self.gate_part = np.repeat(np.arange(len(parts), dtype=np.int32), moves)
        self.part_chain = np.array(part_chain)

    def reaching(self, stops: Stops) -> FloatArray:
        return self._visits(stops)[self._tail[stops.gates]] * self._probability[stops.gates]

    def flow(self, stops: Stops) -> FloatArray:
        return self._visits(stops).take(self._tail) * self._probability

    def onward(self, stops: Stops) -> FloatArray:
        with self._closed(stops) as probability:
            return self._passes.backward(probability, self._escaped).take(self._head)

    def arrivals(self, stops: Stops) -> list[FloatArray]:
        visits = self._visits(stops)
        return [visits[targets] for targets in self._targets]

    def _visits(self, stops: Stops) -> FloatArray:
        # A search scores a plan and then asks for its gains: one forward pass serves both.
        if self._last is None or self._last[0] is not stops:
            with self._closed(stops) as probability:
                self._last = stops, self._passes.forward(probability, self._entering)
        return self._last[1]

    @contextmanager
    def _closed(self, stops: Stops) -> Iterator[FloatArray]:
        """Lend the probabilities with the gates closed, to spare a copy of a long array."""
        before = self._probability[stops.gates]
        try:
            self._probability[stops.gates] = before * (1 - stops.share)
            yield self._probability
        finally:
            self._probability[stops.gates] = before
