"""One evader's drawn routes, and how the draws are shared out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, offsets_from_counts

BATCH = 4  # draws come in fours: one to search on, and three to score with


@dataclass(frozen=True, eq=False)
class Routes:
    """Route `r` drives the edges `edge[first[r] : first[r + 1]]` of its evader's whole graph."""

    first: IntArray
    edge: IntArray
    weight: FloatArray  # a share of all evaders
    source: IntArray  # into the evader's sources
    haven: IntArray  # into `haven_names`
    ring_m: FloatArray  # how far from the source he has escaped; infinite but for `beyond:`
    haven_names: list[str]

    def __len__(self) -> int:
        return len(self.weight)

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        """Return several sets of one evader's routes as one."""
        names = {name: None for part in parts for name in part.haven_names}
        number = {name: index for index, name in enumerate(names)}
        havens = [np.array([number[n] for n in p.haven_names], dtype=int)[p.haven] for p in parts]

        def all_of(arrays: Sequence[np.ndarray], kind: type) -> np.ndarray:
            return np.concatenate([np.empty(0, kind), *arrays], dtype=kind)

        return cls(
            first=offsets_from_counts(all_of([np.diff(part.first) for part in parts], np.int64)),
            edge=all_of([part.edge for part in parts], np.int32),
            weight=all_of([part.weight for part in parts], np.float64),
            source=all_of([part.source for part in parts], np.int64),
            haven=all_of(havens, np.int64),
            ring_m=all_of([part.ring_m for part in parts], np.float64),
            haven_names=list(names),
        )

    def split(self) -> tuple["Routes", "Routes"]:
        """Return the routes to search on, and the others. Each set stands for all the evaders."""
        is_first = np.arange(len(self)) % BATCH == 0
        return self._where(is_first, BATCH), self._where(~is_first, BATCH / (BATCH - 1))

    def _where(self, kept: BoolArray, scale: float) -> "Routes":
        counts = np.diff(self.first)
        own = {name: getattr(self, name)[kept] for name in ("source", "haven", "ring_m")}
        first, edge = offsets_from_counts(counts[kept]), self.edge[np.repeat(kept, counts)]
        return replace(self, first=first, edge=edge, weight=scale * self.weight[kept], **own)


def allotted(
    shares: FloatArray, count: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """Return how many of about `count` draws each share gets, and the weight of each of its draws.

    Few shares each get some, and so exactly their weight. Of a great many, the draws pick evenly.
    """
    batches, total = max(count // BATCH, 1), shares.sum()
    if not total:
        return np.zeros(len(shares), dtype=np.int64), shares
    if np.count_nonzero(shares) <= batches / 2:
        counts = BATCH * np.ceil(batches * shares / total).astype(np.int64)
        return counts, shares / np.maximum(counts, 1)
    picked = evenly(shares, batches, rng.random())
    return BATCH * np.bincount(picked, minlength=len(shares)), np.full(
        len(shares), total / batches / BATCH
    )


def evenly(weights: FloatArray, count: int, offset: float | FloatArray) -> IntArray:
    """Return `count` picks by weight, in order, one from each equal slice of the whole weight."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (np.arange(count) + offset) / count * total[-1], "right").clip(
        max=np.flatnonzero(weights)[-1]
    )
