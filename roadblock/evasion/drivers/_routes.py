"""Weighted timed routes, and how draws are shared out among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, offsets_from_counts
from roadblock.evasion.habits import BATCH


@dataclass(frozen=True, eq=False)
class Routes:
    """Weighted timed routes: drawn, recorded, or weighed anew by evidence.

    Route `r` takes the steps `indptr[r] : indptr[r + 1]`, in driving order. From a `Driver`, a step
    enters an edge of his graph. In a `SampledThreat`, it passes the post of one of `DrivableArcs`.
    """

    indptr: IntArray  # (routes + 1,)
    link: IntArray  # (steps,) the edge or the arc
    seconds: FloatArray  # (steps,) since the route began
    weight: FloatArray  # (routes,) a share of all evaders
    source: IntArray  # (routes,) into the evader's sources
    haven: IntArray  # (routes,) into the `ends` of his `Driving`
    world: IntArray  # (routes,) of his `Habits`; with none, the route's place in its batch

    def __len__(self) -> int:
        return len(self.weight)

    @classmethod
    def single(cls, link: IntArray, seconds: FloatArray, weight: float) -> "Routes":
        """Return one route, whose source and haven are not told apart from others'."""
        return cls(
            np.array([0, len(link)]), link, seconds, np.array([weight]), *np.zeros((3, 1), int)
        )

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        """Return several sets of routes, one after another."""
        kinds = {"link": np.int32, "seconds": float, "weight": float}
        kinds |= dict.fromkeys(("source", "haven", "world"), int)
        columns = {
            name: np.concatenate(
                [np.empty(0, kind), *(getattr(p, name) for p in parts)], dtype=kind
            )
            for name, kind in kinds.items()
        }
        lengths = np.concatenate([np.empty(0, int), *(np.diff(part.indptr) for part in parts)])
        return cls(offsets_from_counts(lengths), **columns)

    @cached_property
    def route(self) -> IntArray:
        """The route of each step; (steps,)."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.indptr))

    def flow(self, links: int) -> FloatArray:
        """Return the expected steps on each of so many links; (links,)."""
        weights = np.repeat(self.weight, np.diff(self.indptr))
        return np.bincount(self.link, weights, links).astype(float)

    def only_steps(self, is_kept: BoolArray) -> "Routes":
        """Return the same routes, less some steps. `is_kept` is (steps,)."""
        steps = np.flatnonzero(is_kept)
        indptr = np.searchsorted(steps, self.indptr)
        return replace(self, indptr=indptr, link=self.link[steps], seconds=self.seconds[steps])

    def split(self) -> tuple["Routes", "Routes"]:
        """Return the training routes, and the holdout. Each set stands for all the evaders."""
        is_first = self.world % BATCH == 0
        return self.only(is_first, BATCH), self.only(~is_first, BATCH / (BATCH - 1))

    def only(self, is_kept: BoolArray, scale: float = 1.0) -> "Routes":
        """Return some of the routes, with their weights scaled. `is_kept` is (routes,)."""
        lengths = np.diff(self.indptr)
        indptr, steps = offsets_from_counts(lengths[is_kept]), np.repeat(is_kept, lengths)
        labels = (each[is_kept] for each in (self.source, self.haven, self.world))
        weight = scale * self.weight[is_kept]
        return Routes(indptr, self.link[steps], self.seconds[steps], weight, *labels)


def allotted(
    shares: FloatArray, count: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """Return how many of about `count` draws each share gets, and the weight of each of its draws.

    Each count is a multiple of `BATCH`, so that training and holdout are alike. Few shares each get
    some, and so exactly their weight. Of a great many, the draws pick evenly.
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
