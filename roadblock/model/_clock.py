"""The clock: when a roadblock can be ready, and when a driver can first be there."""

from dataclasses import replace

import numpy as np

from roadblock._errors import InputError
from roadblock._limits import MAX_CLOCK_ARCS
from roadblock._types import FloatArray, IntArray
from roadblock.markov import Chain, Start
from roadblock.model._evaders import Driver
from roadblock.model._sites import Sites
from roadblock.network import Arcs, Network, Roads
from roadblock.places import Located
from roadblock.scenario import Response, Scenario, origin_of

NO_STATION = -1
_ROUNDING = 1e-9  # seconds; a roadblock that is ready at the very moment counts


def post_share(on: str) -> float:
    """Return how far along an arc the post stands: half-way, or at the junction."""
    return 1.0 if on == "junction" else 0.5


class Clock:
    """Times since the evader set off."""

    def __init__(
        self,
        response: Response,
        network: Network,
        arcs: Arcs,
        sites: Sites,
        stations: list[Located],
    ) -> None:
        self.response, self.stations = response, stations
        self._network, self._sites, self._arc_count = network, sites, len(arcs)
        self._roads = Roads.of(network, arcs)
        self._deadlines: dict[tuple[float | None, int], FloatArray] = {}

    def timed(self, driver: Driver) -> list[Chain]:
        """Return a driver's chains with one start a source, since each has its own deadlines."""
        chains = []
        for trip, chain in zip(driver.trips, driver.chains, strict=True):
            (start,) = chain.starts
            starts = [
                Start(start.states[[i]], start.weights[[i]], self.deadline(driver, int(node)))
                for i, node in enumerate(trip.roads.node[trip.sources])
            ]
            chains.append(replace(chain, starts=starts))
        return chains

    def deadline(self, driver: Driver, source: int) -> FloatArray:
        """Return the earliest moment at which a driver from `source` could pass each arc's post."""
        key = driver.evader.against_one_way, source
        if key not in self._deadlines:
            self._deadlines[key] = self._at_posts(driver.roads, source) + _ROUNDING
        return self._deadlines[key]

    def arrivals(self) -> tuple[FloatArray, FloatArray]:
        """Return the earliest and the latest deadline of each site, over all sources."""
        earliest, latest = np.full(self._arc_count, np.inf), np.full(self._arc_count, -np.inf)
        for deadline in self._deadlines.values():
            np.minimum(earliest, deadline, out=earliest)
            np.maximum(latest, deadline, out=latest, where=np.isfinite(deadline))
        return self._least(earliest), -self._least(-latest)

    def is_cut_off(self) -> bool:
        """Say whether there are stations, and none can drive to any site that an evader can."""
        if not self.stations:
            return False
        driving = self._roads.time_from(np.array([station.nodes[0] for station in self.stations]))
        near = np.flatnonzero(np.isfinite(driving)[self._network.tail])
        return not any(np.isfinite(times[near]).any() for times in self._deadlines.values())

    def ready(self, station: int) -> FloatArray:
        """Return when each site is ready if it is manned from a station; infinite with no route."""
        drive: FloatArray = np.zeros(len(self._sites))
        if station != NO_STATION:
            node = int(self.stations[station].nodes[0])
            at_posts = self._at_posts(self._roads, node)
            if self._sites.on == "direction":
                # The post is at the middle of the street, whichever end the car comes from.
                street = self._network.street
                middle = np.full(self._network.street_count, np.inf)
                np.minimum.at(middle, street, at_posts[: len(street)])
                drive = middle[street]
            else:
                drive = self._least(at_posts)
            if self._sites.on == "junction":
                drive[node] = 0
        return self.response.delay + drive + self.response.setup

    def soonest(self) -> tuple[FloatArray, IntArray]:
        """Return when each site is ready from the best station with no limit on cars, and which."""
        who = np.full(len(self._sites), NO_STATION)
        if not self.stations:
            return self.ready(NO_STATION), who
        soonest = np.full(len(self._sites), np.inf)
        for index, station in enumerate(self.stations):
            if station.cars is None:
                ready = self.ready(index)
                who[ready < soonest] = index
                np.minimum(soonest, ready, out=soonest)
        return soonest, who

    def _at_posts(self, roads: Roads, node: int) -> FloatArray:
        time = np.full(self._arc_count, np.inf)
        along = post_share(self._sites.on) * roads.seconds
        time[roads.arc] = roads.time_from(node)[roads.tail] + along
        return time

    def _least(self, per_arc: FloatArray) -> FloatArray:
        least = np.full(len(self._sites), np.inf)
        np.minimum.at(least, self._sites.of_arc, per_arc)
        return least


def refuse_slow_clock(scenario: Scenario, network: Network, places: int) -> None:
    """Refuse a clock whose arrival times would not fit in memory."""
    if places * network.arc_count > MAX_CLOCK_ARCS:
        raise InputError(
            f"{origin_of(scenario)}: a clock for {places:,} sources and stations on "
            f"{network.arc_count:,} arcs is past the limit of {MAX_CLOCK_ARCS:,} for their "
            "product. Cut the network with network.bbox, or plan each source alone with "
            "`roadblock sweep --each-source`."
        )
