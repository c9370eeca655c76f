"""The clock: when a roadblock can be ready, and when a driver can first be there."""

from functools import cached_property

import numpy as np

from roadblock.common import MAX_CLOCK_ARCS, FloatArray, InputError, IntArray
from roadblock.markov import ROUNDING_S
from roadblock.model._getaways import Getaways
from roadblock.model._posting import Posting
from roadblock.model._sites import Sites
from roadblock.model.drivers import nodes_of
from roadblock.network import AccessProfile, Network, Passes, RoutingGraph, routing_graph
from roadblock.places import Located
from roadblock.scenario import Scenario, origin_of

NO_STATION = -1
_AT_HAND_M = 50.0
_KEPT_DRIVES = 32  # each takes 8 bytes a site


class Clock:
    """When each site can be manned, in seconds since the evader set off.

    `earlier`, a clock with the same posting, lends the drives from stations that have not moved.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        sites: Sites,
        stations: list[Located],
        posting: Posting,
        getaways: Getaways | None,
        earlier: "Clock | None" = None,
    ) -> None:
        assert scenario.response is not None
        self.response, self.stations, self._posting = scenario.response, stations, posting
        self._network, self._sites, self._getaways = network, sites, getaways
        self._profile = AccessProfile(None, True, True, scenario.network.ferry_wait or 0.0)
        self._spots = [station.point or int(station.nodes[0]) for station in stations]
        known = {} if earlier is None else earlier._drives
        self._drives: dict[object, FloatArray] = {s: known[s] for s in self._spots if s in known}

    @cached_property
    def graph(self) -> RoutingGraph:
        """What the police may drive, with a node at each station."""
        return routing_graph(self._network, self._profile, (each.point for each in self.stations))

    @cached_property
    def arrivals(self) -> tuple[FloatArray, FloatArray]:
        """The earliest and the latest deadline of each site, over all sources."""
        arcs = len(self._sites.of_arc)
        earliest, latest = np.full(arcs, np.inf), np.full(arcs, -np.inf)
        if self._getaways and (sample := self._getaways.searched).deadline is not None:
            np.minimum.at(earliest, sample.arc, sample.deadline + ROUNDING_S)
            np.maximum.at(latest, sample.arc, sample.deadline + ROUNDING_S)
        for deadline in () if self._getaways else self._posting.deadlines.values():
            np.minimum(earliest, deadline, out=earliest)
            np.maximum(latest, deadline, out=latest, where=np.isfinite(deadline))
        return self._least(earliest), -self._least(-latest)

    def is_cut_off(self) -> bool:
        """Say whether there are stations, and none can drive to any site that an evader can."""
        if not self.stations:
            return False
        if np.isfinite(self.ready(0) + self.arrivals[0]).any():
            return False
        starts = np.concatenate([nodes_of(station, self.graph) for station in self.stations])
        return not np.isfinite(self._drive(starts) + self.arrivals[0]).any()

    def ready(self, station: int) -> FloatArray:
        """Return when each site is ready if it is manned from a station; infinite with no route."""
        drive: FloatArray = np.zeros(len(self._sites))
        if station != NO_STATION:
            spot, place = self._spots[station], self.stations[station]
            is_known = spot in self._drives
            drive = self._drives[spot] if is_known else self._drive(nodes_of(place, self.graph))
            for site, seconds in () if is_known else self.at_hand(station).items():
                drive[site] = min(drive[site], seconds)
            if len(self._drives) < _KEPT_DRIVES:
                self._drives[spot] = drive
        return self.response.delay + drive / (self.response.speed_factor or 1) + self.response.setup

    def at_hand(self, station: int) -> dict[int, float]:
        """Return the seconds to each site that a car can back up to, along its own street.

        A car that has just driven past its post does not go round the block. Only drawn getaways
        allow for that.
        """
        point, network, arcs = self.stations[station].point, self._network, self._posting.arcs
        if point is None or self._getaways is None or self._sites.kind.at_junction:
            return {}
        own = np.flatnonzero(arcs.segments.street[arcs.segment] == point.street)
        share = abs(arcs.segments.post[arcs.segment[own]] - point.share)
        is_near = share * network.length_m[point.street] <= _AT_HAND_M
        seconds = share[is_near] * network.seconds[network.street_arc[point.street]]
        return dict(zip(self._sites.of_arc[own[is_near]].tolist(), seconds.tolist(), strict=True))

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

    def route(self, station: int, site: int, ready: float) -> tuple[IntArray, float]:
        """Return the edges of `graph` to a site that is `ready` then, and the part of the last."""
        graph, sites, response = self.graph, self._sites, self.response
        limit = (ready - response.delay - response.setup) * (response.speed_factor or 1) + 1
        start = int(nodes_of(self.stations[station], graph)[0])
        tree = graph.routes_from(start, graph.seconds, limit)
        if sites.kind.at_junction:
            end = min(graph.with_copies(np.array([site])).tolist(), key=tree.cost.item)
            return np.array(tree.edges_to(end), dtype=np.int64), 1.0
        passes, segment = self._passes, self._posting.arcs.segment
        there = np.flatnonzero(segment[passes.arc] == segment[sites.arcs_of(site)[0]])
        best = there[(tree.cost[graph.tail[passes.edge[there]]] + passes.seconds[there]).argmin()]
        last = passes.edge[best]
        part = float(passes.seconds[best] / graph.seconds[last]) if graph.seconds[last] else 1.0
        return np.array([*tree.edges_to(graph.tail[last]), last]), part

    def _drive(self, nodes: IntArray) -> FloatArray:
        """Return the fastest legal drive from any of some nodes to each site's post."""
        graph, sites, arcs = self.graph, self._sites, self._posting.arcs
        time = graph.time_from(nodes)
        if sites.kind.at_junction:
            drive, real = np.full(len(sites), np.inf), graph.node < graph.junctions
            np.minimum.at(drive, graph.node[real], time[real])
            return drive
        # A post on one direction stands at the same spot, whichever end the car comes from.
        passes, at_post = self._passes, np.full(len(arcs.segments), np.inf)
        arriving = time[graph.tail[passes.edge]] + passes.seconds
        np.minimum.at(at_post, arcs.segment[passes.arc], arriving)
        return at_post[arcs.segment] if sites.kind.is_directed else at_post

    @cached_property
    def _passes(self) -> Passes:
        return self._posting.arcs.passes(self.graph, at_junction=False)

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
