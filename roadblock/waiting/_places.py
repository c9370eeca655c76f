"""The places at which a car may wait, and what it can reach from each."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from roadblock.common import BoolArray, FloatArray, IntArray, Progress, square_numbers
from roadblock.model import Model
from roadblock.network import Flag, StreetPoint, projected
from roadblock.response import FAST_KPH, arc_speeds_kph
from roadblock.waiting._robberies import Robberies

Spot = StreetPoint | int
_NO_STOPPING = ("motorway", "trunk", "ferry")
_SPREAD, _SPREAD_ARCS = (100, 300), 30_000_000  # the first places tried; fewer on a large network


class WaitingPlaces:
    """They are numbered as they are added.

    Args:
        model: With a clock.
        robberies: What a car may be sent to.
        scenes: Where all the sources are.
        progress: Told of long work.
    """

    def __init__(
        self, model: Model, robberies: Robberies, scenes: list[Spot], progress: Progress
    ) -> None:
        assert model.response is not None
        self._response, self._robberies = model.response, robberies
        self._scenes, self._progress = scenes, progress
        self._travel = model.response.travel.at(scenes)
        self.spots: list[Spot] = []
        self.reach: list[IntArray] = []  # as from `Robberies.within_reach`
        self.drive_s: FloatArray = np.zeros((0, len(scenes)))  # to each scene
        # A post for which there is a budget may be manned from a station with cars to spare.
        stations = [unit for unit in model.response.units if unit.cars != 0]
        drives = self._drives([unit.position for unit in stations])
        self.stations_s = np.min([np.full(len(scenes), np.inf), *(s for _, s in drives)], axis=0)
        ample = (ready for unit, (ready, _) in zip(stations, drives, strict=True) if not unit.cars)
        self._ample_s = np.min([np.full(len(model.sites), np.inf), *ample], axis=0)
        self._stations = [
            (robberies.within_reach(ready), unit.cars)
            for unit, (ready, _) in zip(stations, drives, strict=True)
            if unit.cars
        ]

    def cars_of_stations(self, most: int) -> list[IntArray]:
        """Return the reach of each of their cars, with no more than so many at one station."""
        ample = self._robberies.within_reach(self._ample_s), most * np.isfinite(self._ample_s).any()
        return [reach for reach, cars in [*self._stations, ample] for _ in range(min(cars, most))]

    def numbers(self, spots: Sequence[Spot]) -> list[int]:
        """Return the numbers of some places, adding those that are new."""
        known = set(self.spots)
        new = [spot for spot in dict.fromkeys(spots) if spot not in known]
        drives = self._drives(new, reached=True)
        self.spots += new
        self.reach += [reach for reach, _ in drives]
        self.drive_s = np.vstack([self.drive_s, *(seconds for _, seconds in drives)])
        number = {spot: index for index, spot in enumerate(self.spots)}
        return [number[spot] for spot in spots]

    def nearest_s(self, at: Sequence[int]) -> FloatArray:
        """Return the drive to each scene from the nearest station, or car at some places."""
        return np.asarray(np.vstack([self.stations_s, self.drive_s[list(at)]]).min(axis=0))

    def _drives(
        self, spots: list[Spot], *, reached: bool = False
    ) -> list[tuple[np.ndarray, FloatArray]]:
        """Return when each site is ready, or else the reach; and the seconds to each scene."""
        travel, robberies, found = self._travel, self._robberies, []
        if any(isinstance(spot, StreetPoint) for spot in spots):
            travel = travel.at([*self._scenes, *spots])
        for count, spot in enumerate(spots):
            self._progress(f"Timing the drives: {count:,} of {len(spots):,} places")
            to_sites, to_scenes = travel.drives(spot, self._scenes)
            own: np.ndarray = robberies.soonest_s + to_sites / self._response.pace
            own = robberies.within_reach(np.minimum(own, self._ample_s)) if reached else own
            found.append((own, to_scenes / self._response.pace))
        return found


class Junctions:
    """Those at which a car can stop: off fast roads, tunnels and roundabouts, with a way back."""

    def __init__(self, model: Model) -> None:
        self._sites, self._network, network = model.sites, model.network, model.network
        self.nodes = np.flatnonzero(_can_stop(model))
        if network.geometry is not None:
            self._origin = network.geometry.node_points(self.nodes[:1])[0]
            self._flat = projected(network.geometry.node_points(self.nodes), self._origin)
            self._tree = KDTree(self._flat)

    def near(self, nodes: Sequence[int], count: int = 1, step: int = 1) -> list[int]:
        """Return some near each of some nodes: the nearest, and from there each `step`th."""
        network = self._network
        if network.geometry is None:
            is_near = np.isin(network.tail, nodes) & (count > 1)
            return np.intersect1d([*nodes, *network.head[is_near]], self.nodes).tolist()
        return self._nearest(network.geometry.node_points(np.array(nodes)), count, step)

    def spread(self, worth: FloatArray) -> list[int]:
        """Return the first to try: in each district, that by the site of most `worth` (sites,)."""
        network, sites = self._network, np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        most = int(np.clip(_SPREAD_ARCS // network.arc_count, *_SPREAD))
        if len(self.nodes) <= most or not len(sites):
            return list(self.nodes[:: max(len(self.nodes) // most, 1)].tolist())
        if network.geometry is None:
            arcs = self._sites.arcs.indices[self._sites.arcs.indptr[sites]]
            return self.near(list(dict.fromkeys(self._sites.drivable.head[arcs].tolist()))[:most])
        points, side = self._sites.points(network, sites), 100.0
        flat = projected(points, self._origin)
        # Half as many squares again, so that the least busy can be left out.
        while (
            len(first := np.unique(square_numbers(flat, side), return_index=True)[1]) > 1.5 * most
        ):
            side *= 1.15
        return self._nearest(points[np.sort(first)[:most]], 1, 1)

    def _nearest(self, points: FloatArray, count: int, step: int) -> list[int]:
        ranks = list(range(1, min(count * step, len(self.nodes)) + 1, step))
        found = self._tree.query(projected(points, self._origin), ranks)[1]
        return list(self.nodes[found.ravel()].tolist())


def _can_stop(model: Model) -> BoolArray:
    network = model.network
    ends, size = (network.tail, network.head), network.node_count
    links = csr_array((np.ones(network.arc_count), ends), shape=(size, size))
    part = connected_components(links, connection="strong")[1]
    # A few streets that hang on a one-way road would be passed over when a car is landed.
    sizes = np.bincount(part)
    usable = sizes[part] >= sizes.max() / 20
    if network.geometry is None:
        return np.ones(size, dtype=bool)
    is_fast = np.array([name.startswith(_NO_STOPPING) for name in network.classes])
    is_barred = is_fast[network.highway] | network.has_flag(Flag.TUNNEL | Flag.ROUNDABOUT)
    barred = is_barred[network.street] | (
        arc_speeds_kph(network, np.arange(network.arc_count)) >= FAST_KPH
    )
    clear = usable.copy()
    clear[network.tail[barred]] = clear[network.head[barred]] = False
    return np.asarray(clear if clear.any() else usable)
