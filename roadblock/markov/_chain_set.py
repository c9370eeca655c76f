"""All the chains of a problem, trimmed and factorised once for any candidates and any plan."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray
from roadblock.markov._acyclic import AcyclicBatch
from roadblock.markov._batch import ChainBatch
from roadblock.markov._chain import Chain
from roadblock.markov._cyclic import CyclicBatch
from roadblock.markov._passes import TriangularSolver, expected_visits
from roadblock.markov._trim import NEGLIGIBLE, trimmed

_BATCH_MOVES = 100_000  # enough to outweigh Python's overhead, few enough for the CPU's cache


class ChainSet(tuple[Chain, ...]):
    """Chains, with the batches that solve them. Those are made on first use, and kept."""

    @cached_property
    def batches(self) -> list[ChainBatch]:
        """Each chain with cycles on its own, and the others several to a batch."""
        batches = []
        for batch, parts in self._batched():
            batch.deadline = _deadlines(batch, parts)
            batch.lost += sum(part.lost or 0 for part in parts)
            batches.append(batch)
        return batches

    def _batched(self) -> Iterator[tuple[ChainBatch, list[Chain]]]:
        waiting: list[Chain] = []
        indices: list[int] = []
        moves = 0
        for index, chain in enumerate(self):
            if not chain.acyclic:
                if chain.lost is None:
                    visits = expected_visits(chain, chain.starts)
                    chain = trimmed(chain, chain.starts, visits, least=NEGLIGIBLE)
                batch = CyclicBatch(chain, index)
                batch.lost = batch.drop_rare_entries(NEGLIGIBLE)
                yield batch, [chain]
                continue
            solver = TriangularSolver(chain.size, chain.tail, chain.head)
            for number, start in enumerate(chain.starts):
                visits = solver.forward(chain.probability, chain.entering([start]))
                whole = replace(chain, lost=None) if number else chain  # so that it counts once
                waiting.append(trimmed(whole, [start], visits, least=NEGLIGIBLE))
                indices.append(index)
                if (moves := moves + len(waiting[-1].arc)) >= _BATCH_MOVES:
                    yield AcyclicBatch(waiting, indices), waiting
                    waiting, indices, moves = [], [], 0
        if waiting:
            yield AcyclicBatch(waiting, indices), waiting


def _deadlines(batch: ChainBatch, chains: list[Chain]) -> FloatArray | None:
    starts = [start for chain in chains for start in chain.starts]
    if all(start.deadline is None for start in starts):
        return None
    ends = np.searchsorted(batch.entry_part, np.arange(1, len(starts)))
    return np.concatenate(
        [
            np.full(len(arcs), np.inf) if start.deadline is None else start.deadline[arcs]
            for start, arcs in zip(starts, np.split(batch.entry_arc, ends), strict=True)
        ]
    )
