"""The clock: when a roadblock can be ready, and when a driver can first be there."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock._errors import InputError
from roadblock._limits import MAX_CLOCK_ARCS
from roadblock._types import FloatArray, IntArray
from roadblock.markov import Chain, Start
from roadblock.model._evaders import ModelledEvader
from roadblock.model._sites import Sites
from roadblock.network import DrivableArcs, Network, RoutingGraph, SiteKind, routing_graph
from roadblock.places import Located
from roadblock.scenario import Response, Scenario, origin_of

NO_STATION = -1
_KEPT_DRIVES = 32  # each takes 8 bytes a site
_ROUNDING = 1e-9  # seconds; a roadblock that is ready at the very moment counts


class Deadlines:
    """When an evader could first be at each arc's post, in seconds since he set off."""

    def __init__(self, arcs: DrivableArcs, kind: SiteKind) -> None:
        self._arc_count, self._kind = len(arcs), kind
        self.found: dict[tuple[RoutingGraph, int], FloatArray] = {}

    def of(self, evader: ModelledEvader, source: int) -> FloatArray:
        """Return the deadline on each arc for an evader who starts at the node `source`."""
        key = evader.graph, source
        if key not in self.found:
            self.found[key] = _at_posts(*key, self._kind, self._arc_count) + _ROUNDING
        return self.found[key]

    def timed(self, evader: ModelledEvader) -> list[Chain]:
        """Return an evader's chains with one start a source, since each has its own deadlines."""
        chains = []
        for group, chain in zip(evader.groups, evader.driving.chains, strict=True):
            (start,) = chain.starts
            starts = [
                Start(start.states[[i]], start.weights[[i]], self.of(evader, int(node)))
                for i, node in enumerate(group.graph.node[group.sources])
            ]
            chains.append(replace(chain, starts=starts))
        return chains


class Clock:
    """When each site can be manned, in seconds since the evader set off.

    `earlier`, a clock with the same deadlines, lends the drives from stations that have not moved.
    """

    def __init__(
        self,
        response: Response,
        network: Network,
        sites: Sites,
        stations: list[Located],
        deadlines: Deadlines,
        earlier: "Clock | None" = None,
    ) -> None:
        self.response, self.stations, self.deadlines = response, stations, deadlines
        self._network, self._sites, self._graph = network, sites, routing_graph(network)
        nodes = {int(station.nodes[0]) for station in stations}
        known = {} if earlier is None else earlier._drives
        self._drives: dict[int, FloatArray] = {node: known[node] for node in nodes & known.keys()}

    @cached_property
    def arrivals(self) -> tuple[FloatArray, FloatArray]:
        """The earliest and the latest deadline of each site, over all sources."""
        arcs = len(self._sites.of_arc)
        earliest, latest = np.full(arcs, np.inf), np.full(arcs, -np.inf)
        for deadline in self.deadlines.found.values():
            np.minimum(earliest, deadline, out=earliest)
            np.maximum(latest, deadline, out=latest, where=np.isfinite(deadline))
        return self._least(earliest), -self._least(-latest)

    def is_cut_off(self) -> bool:
        """Say whether there are stations, and none can drive to any site that an evader can."""
        if not self.stations:
            return False
        driving = self._graph.time_from(np.array([station.nodes[0] for station in self.stations]))
        near = np.flatnonzero(np.isfinite(driving)[self._network.tail])
        return not any(np.isfinite(times[near]).any() for times in self.deadlines.found.values())

    def ready(self, station: int) -> FloatArray:
        """Return when each site is ready if it is manned from a station; infinite with no route."""
        drive: FloatArray = np.zeros(len(self._sites))
        if station != NO_STATION:
            node = int(self.stations[station].nodes[0])
            drive = self._drives[node] if node in self._drives else self._drive(node)
            if len(self._drives) < _KEPT_DRIVES:
                self._drives[node] = drive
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

    def _drive(self, node: int) -> FloatArray:
        """Return the fastest legal drive from a node to each site's post."""
        kind, street = self._sites.kind, self._network.street
        at_posts = _at_posts(self._graph, node, kind, len(self._sites.of_arc))
        if kind.is_directed:
            # The post is at the middle of the street, whichever end the car comes from.
            middle = np.full(self._network.street_count, np.inf)
            np.minimum.at(middle, street, at_posts[: len(street)])
            return middle[street]
        drive = self._least(at_posts)
        if kind.at_junction:
            drive[node] = 0
        return drive

    def _least(self, per_arc: FloatArray) -> FloatArray:
        least = np.full(len(self._sites), np.inf)
        np.minimum.at(least, self._sites.of_arc, per_arc)
        return least


def _at_posts(graph: RoutingGraph, node: int, kind: SiteKind, arc_count: int) -> FloatArray:
    time = np.full(arc_count, np.inf)
    time[graph.arc] = graph.time_along(node, kind.post_share)
    return time


def refuse_slow_clock(scenario: Scenario, network: Network, places: int) -> None:
    """Refuse a clock whose arrival times would not fit in memory."""
    if places * network.arc_count > MAX_CLOCK_ARCS:
        raise InputError(
            f"{origin_of(scenario)}: a clock for {places:,} sources and stations on "
            f"{network.arc_count:,} arcs is past the limit of {MAX_CLOCK_ARCS:,} for their "
            "product. Cut the network with network.bbox, or plan each source alone with "
            "`roadblock sweep --each-source`."
        )
