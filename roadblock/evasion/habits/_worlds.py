"""Habits: the likings for roads and quarters that a town's drivers share, and that no map shows.

We cannot know them, so getaways are drawn in many worlds. In each, every road has a lognormal
factor on the cost of its time, and every way out of a circle one on its share of the drivers. What
recorded trips have shown moves those factors, and narrows them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network import Network, RoutingGraph, strokes
from roadblock.places import LocalKnowledge

BATCH = 4  # draws and worlds come in fours: one for training, and three for the holdout
WORLDS = 24  # on real trips, 16 gave worse plans, and 48 no better
_AT_LEAST = 8  # of many sources or chains, each world has this many
_BEARINGS = 1.5  # the spread of the factor on a bearing, over that of the one on a road
_WAVES, _SECTORS = 4, 120  # the first has up to four peaks round the compass
_MORE_WAVES = 12  # times `WORLDS`
_NEVER_KNOWN = 0.3  # of the spread: a getaway's driver is not one of those who were recorded

World = int | None  # None is the only one, where there are no habits


@dataclass(frozen=True)
class Habits:
    """The worlds of one evader. Those of a scenario differ only in what is `known`."""

    network: Network
    spread: float  # the standard deviation of the log of a road's factor
    seed: int
    known: LocalKnowledge | None = None

    def dealt(self, count: int) -> Iterator[tuple[World, IntArray, float]]:
        """Yield each world, which of so many sources or chains it has, and its share of each.

        Many are dealt out among the worlds, so that none is drawn more than a few times.
        """
        if not self.spread:
            yield None, np.arange(count), 1.0
            return
        batches, most = WORLDS // BATCH, max(count // _AT_LEAST, 1)
        hands = max(n for n in range(1, min(most, batches) + 1) if batches % n == 0)
        for world in range(WORLDS):
            yield world, np.arange(world // BATCH % hands, count, hands), hands / WORLDS

    def has_all(self, count: int) -> bool:
        """Say whether there are worlds, and each has all of so many sources."""
        return bool(self.spread) and count < 2 * _AT_LEAST

    def on_roads(self, world: World, graph: RoutingGraph) -> FloatArray:
        """Return the factor on the cost of each edge's time; (edges,)."""
        usual, doubt = np.ones(len(graph.street)), np.ones(1)
        if self.known:
            side, likings = (graph.street, graph.backward.astype(int)), self.known.likings
            usual, doubt = likings.factor[side], likings.doubt[side]
        if world is None:
            return usual
        road, normal = self._roads
        return np.asarray(usual * np.exp(self._left(doubt) * normal[world][road[graph.street]]))

    def on_bearings(
        self, world: World, radians: FloatArray, weights: FloatArray, doubt: float
    ) -> FloatArray:
        """Return the weights of some destinations in one world, given their bearings from a source.

        A search needs only the mean over worlds, and here a mean over very many costs little. So
        every training world has that, and no plan leans to one side by the luck of a few.
        """
        if world is None:
            return weights
        normal = self._waves[[world] if world % BATCH else slice(WORLDS, None)]
        factors = np.exp(_BEARINGS * self._left(np.array(doubt)) * normal)
        sector = np.floor(radians / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS
        totals = (factors @ np.bincount(sector, weights, _SECTORS)).clip(min=1e-300)
        return np.asarray(weights * (factors / totals[:, None]).mean(axis=0)[sector])

    def _left(self, doubt: FloatArray) -> FloatArray:
        return self.spread * np.sqrt(_NEVER_KNOWN**2 + (1 - _NEVER_KNOWN**2) * doubt**2)

    @cached_property
    def _roads(self) -> tuple[IntArray, FloatArray]:
        """The road of each street; and a standard normal for each road, (worlds, roads)."""
        road = strokes(self.network)
        return road, _stratified(int(road.max()) + 1, np.random.default_rng([self.seed, 0, 3]))

    @cached_property
    def _waves(self) -> FloatArray:
        """A standard normal that varies smoothly round the compass; (worlds and more, sectors)."""
        rng = np.random.default_rng([self.seed, 0, 4])
        sizes = np.vstack([_stratified(2 * _WAVES, rng) for _ in range(_MORE_WAVES)])
        angles = np.outer(np.arange(1, _WAVES + 1), np.arange(_SECTORS) * 2 * np.pi / _SECTORS)
        return np.asarray(sizes @ np.vstack([np.cos(angles), np.sin(angles)]) / np.sqrt(_WAVES))


def _stratified(count: int, rng: np.random.Generator) -> FloatArray:
    """Return standard normals as a Latin hypercube; (worlds, count).

    So a road is liked in half of the training worlds, and in half of the others. That makes a few
    worlds as steady as many.
    """
    from scipy.special import ndtri

    normal, is_training = np.empty((WORLDS, count)), np.arange(WORLDS) % BATCH == 0
    for worlds in (is_training, ~is_training):
        slices = ndtri((np.arange(worlds.sum()) + 0.5) / worlds.sum())
        normal[worlds] = rng.permuted(np.tile(slices / slices.std(), (count, 1)), axis=1).T
    return normal
