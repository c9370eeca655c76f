"""All the chains of a problem, trimmed and factorised once for any candidates and any plan."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from roadblock._types import FloatArray
from roadblock.markov._acyclic import AcyclicBatch
from roadblock.markov._batch import ChainBatch
from roadblock.markov._chain import Chain
from roadblock.markov._cyclic import CyclicBatch
from roadblock.markov._passes import TriangularSolver, expected_visits
from roadblock.markov._trim import trimmed

NEGLIGIBLE = 1e-16  # a move this rare is below what a float can add to a probability
_BATCH_MOVES = 100_000  # enough to outweigh Python's overhead, few enough for the CPU's cache


class ChainSet(tuple[Chain, ...]):
    """Chains, with the batches that solve them. Those are made on first use, and kept."""

    @cached_property
    def batches(self) -> list[ChainBatch]:
        """Each chain with cycles on its own, and the others several to a batch."""
        batches = []
        for batch, parts, lost in self._batched():
            batch.deadline, batch.lost = _deadlines(batch, parts), lost
            batches.append(batch)
        return batches

    def _batched(self) -> Iterator[tuple[ChainBatch, list[Chain], float]]:
        waiting: list[Chain] = []
        indices: list[int] = []
        moves, lost = 0, 0.0
        for index, chain in enumerate(self):
            if not chain.acyclic:
                visits = expected_visits(chain, chain.starts)
                part, dropped = trimmed(chain, chain.starts, visits, least=NEGLIGIBLE)
                batch = CyclicBatch(part, index)
                yield batch, [part], dropped + batch.drop_rare_entries(NEGLIGIBLE)
                continue
            solver = TriangularSolver(chain.size, chain.tail, chain.head)
            for start in chain.starts:
                visits = solver.forward(chain.probability, chain.entering([start]))
                part, dropped = trimmed(chain, [start], visits, least=NEGLIGIBLE)
                waiting.append(part)
                indices.append(index)
                moves, lost = moves + len(part.arc), lost + dropped
                if moves >= _BATCH_MOVES:
                    yield AcyclicBatch(waiting, indices), waiting, lost
                    waiting, indices, moves, lost = [], [], 0, 0.0
        if waiting:
            yield AcyclicBatch(waiting, indices), waiting, lost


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
