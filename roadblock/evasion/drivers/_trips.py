"""What a driver is given: one evader's sources, havens and streets."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray, StepCache
from roadblock.evasion.drivers._observations import Observations
from roadblock.evasion.drivers._routes import Routes
from roadblock.evasion.drivers._spread import HavenSpread
from roadblock.evasion.habits import BATCH, Habits, World
from roadblock.network import AccessProfile, Network, RoutingGraph, routing_graph
from roadblock.places import Located, Places, Seen
from roadblock.scenario import Evader, Scenario, Uncertainty, origin_of


@dataclass(frozen=True)
class Trips:
    """All that decides one evader's routes. Equal trips give equal routes, so they key a cache."""

    name: str
    number: int  # among the scenario's evaders, from 0; it seeds his draws
    weight: float  # his share of all evaders
    settings: Evader
    network: Network
    profile: AccessProfile  # what he may drive
    sources: list[Located]
    havens: list[Located]
    sightings: tuple[Seen, ...]
    spread_m: float  # the standard deviation of a haven that is a guess
    habits: Habits
    origin: str  # the scenario, as messages name it
    is_rough: bool = False  # nothing will be proven on his chains, so they may lose 0.006 points
    is_whole: bool = False  # his routes begin at the source, even after a sighting
    # Keeps his factorisations, where routes are drawn again and again.
    kept: StepCache | None = field(default=None, compare=False)

    @cached_property
    def graph(self) -> RoutingGraph:
        """His whole graph, with a node at each source and haven."""
        points = (place.point for place in self.sources + self.havens if place.weight)
        return routing_graph(self.network, self.profile, points)

    @cached_property
    def source_nodes(self) -> dict[int, int]:
        """The node in `graph` of each source that has weight, by its index."""
        numbered = enumerate(self.sources)
        return {i: int(source.nodes_in(self.graph)[0]) for i, source in numbered if source.weight}

    @cached_property
    def source_points(self) -> FloatArray:
        """The (lon, lat) at which each source landed; of no meaning for one with no weight."""
        nodes = [self.source_nodes.get(source, 0) for source in range(len(self.sources))]
        return self.graph.positions(self.network)[nodes]

    @cached_property
    def spread(self) -> HavenSpread:
        """Where his havens may really be."""
        return HavenSpread(self.network, self.graph, self.spread_m)

    @cached_property
    def observations(self) -> Observations | None:
        """His sightings, on `graph`. Raises `InputError` for one that cannot be true."""
        if not self.sightings:
            return None
        starts = np.array(list(self.source_nodes.values()))
        return Observations.of(self.sightings, self.graph, starts, self.pace)

    @property
    def pace(self) -> float:
        """His mean speed over that of the roads."""
        return self.settings.speed_factor or 1.0

    def timed(
        self,
        indptr: IntArray,
        edge: IntArray,
        weight: FloatArray,
        source: IntArray,
        haven: IntArray,
        world: World = None,
    ) -> Routes:
        """Return routes over edges of `graph`, at his pace. The arguments are those of `Routes`."""
        running, lengths = np.append(0, np.cumsum(self.graph.seconds.take(edge))), np.diff(indptr)
        seconds = running[:-1] - np.repeat(running[indptr[:-1]], lengths)
        if (
            self.observations and not self.is_whole
        ):  # he was seen part of the way along his first edge
            seconds -= np.repeat(self.observations.lead_s(np.append(edge, 0)[indptr[:-1]]), lengths)
        seconds /= self.pace
        worlds = np.arange(len(weight)) % BATCH if world is None else np.full(len(weight), world)
        link = edge.astype(np.int32, copy=False)
        return Routes(indptr, link, seconds, weight, source, haven, worlds)


def trips_from_scenario(scenario: Scenario, network: Network, places: Places) -> list[Trips]:
    """Return the trips of each evader who has any weight."""
    total, wait = sum(e.weight for e in scenario.evaders), scenario.network.ferry_wait or 0.0
    spreads = scenario.uncertainty or Uncertainty()
    habits = Habits(network, spreads.habits or 0.0, spreads.seed)
    return [
        Trips(
            name=evader.name or f"Evader {number + 1}",
            number=number,
            weight=max(evader.weight / total, 1e-100),
            settings=evader,
            network=network,
            profile=AccessProfile(
                evader.against_one_way,
                bool(evader.turn_restrictions),
                False,
                wait,
                places.traffic.conditions,
            ),
            sources=places.sources[number],
            havens=places.havens[number],
            sightings=places.sightings,
            spread_m=spreads.havens,
            habits=replace(habits, known=places.learned.get(evader.learned or "")),
            origin=origin_of(scenario),
        )
        for number, evader in enumerate(scenario.evaders)
        if evader.weight
    ]
