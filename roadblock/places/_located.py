"""Places once they have been found on the network."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from roadblock.common import BoolArray, IntArray
from roadblock.network import Conditions, RoutingGraph, StreetPoint
from roadblock.places._surroundings import NO_SURROUNDINGS, Surroundings

if TYPE_CHECKING:
    from shapely import Geometry

    from roadblock.places._learned import LocalKnowledge

Role = Literal["source", "haven", "station", "sighting"]


@dataclass(frozen=True, eq=False)
class Located:
    """One source, haven or station. A place that matches several things gives one of these each."""

    role: Role
    name: str  # never empty: the user's name, the feature's, or the place as written
    where: str  # for messages: 'robbery.toml: evaders[1].sources[1] "35.9, 14.5"'
    weight: float  # sums to 1 over the list it came from; unused for a station
    nodes: IntArray  # one node; for a polygon haven, all inside it; for `beyond:`, none
    lat: float | None = None  # where the place itself is; None off a map and for `beyond:`
    lon: float | None = None
    distance_m: float = 0.0  # from there to where it landed
    area: "Geometry | None" = None  # a polygon haven's outline, in WGS 84
    beyond_m: float | None = None  # the distance of a `beyond:` haven
    is_exit: bool = False  # one of the roads that `exits` stands for
    cars: int | None = None  # a station's cars; None for as many as are needed
    point: StreetPoint | None = None  # where it landed, if not on a node: `nodes` has the nearer
    is_guess: bool = False  # a point, which `uncertainty.havens` spreads out
    within_m: float | None = None  # the place's own spread
    is_named: bool = False  # `name` is a name, and not just the place as it was written

    @property
    def position(self) -> StreetPoint | int:
        """Where a source or a station landed: along a street, or on a node."""
        return self.point or int(self.nodes[0])

    def nodes_in(self, graph: RoutingGraph) -> IntArray:
        """Return the nodes at which it landed, of a whole graph that was built with its point."""
        return self.nodes if self.point is None else np.array([graph.node_at(self.point)])


class Way(NamedTuple):
    """A point of a street, as it is passed in one direction."""

    point: StreetPoint
    backward: bool  # against the street's shape


@dataclass(frozen=True, eq=False)
class Seen:
    """A sighting, or the source if it is known which way he left it."""

    place: Located
    ways: tuple[Way, ...]  # he took one of these
    after_s: float | None  # since the getaway started
    heading: float | None


@dataclass(frozen=True, eq=False)
class Position:
    """Where along its streets a place for roadblocks is."""

    points: tuple[StreetPoint, ...] = ()
    is_exact: bool = False  # a post stands at each point, which otherwise only picks a segment
    in_median: bool = False  # the points are the two sides of a divided road
    area: "Geometry | None" = None  # the posts inside it are meant


ANYWHERE = Position()


@dataclass(frozen=True, eq=False)
class SiteMatch:
    """The sites that one point, line, polygon, corner or node stands for."""

    name: str | None  # the user's or the feature's
    where: str
    arcs: IntArray  # each site that closes one of these arcs is meant
    efficiency: float | None = None  # from the scenario, or from the layer's own columns
    cost: float | None = None
    position: Position = ANYWHERE
    is_hidden: bool = False  # of a fixed roadblock: drivers do not notice it
    only_sees: bool = False  # it is a fixed camera


@dataclass(frozen=True, eq=False)
class Closed:
    """Streets that are shut for one reason."""

    name: str
    streets: IntArray
    police_pass: bool = False
    one_direction: bool = False


@dataclass(frozen=True, eq=False)
class Traffic:
    """The state of the streets."""

    conditions: Conditions | None = None
    closures: list[Closed] = field(default_factory=list)  # the user's, then the map's own
    is_settled: BoolArray | None = None  # as in `traffic.Hour`
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Places:
    """Every place of a scenario, found. It holds plain data, so that it can go to a worker."""

    sources: list[list[Located]]  # one list an evader
    havens: list[list[Located]]
    stations: list[Located]
    fixed: list[SiteMatch]
    exclude: list[SiteMatch]
    candidates: list[SiteMatch]
    by_site: list[SiteMatch]
    warnings: list[str]
    matched: list[str]  # what a geocoder took each address for
    posts: tuple[StreetPoint, ...] = ()  # where those of a plan that is being scored stand
    pinned: tuple[SiteMatch, ...] = ()  # one for each of `roadblocks.pinned`
    sightings: tuple[Seen, ...] = ()  # in the order in which he passed
    surroundings: Surroundings = NO_SURROUNDINGS
    traffic: Traffic = field(default_factory=Traffic)
    learned: dict[str, "LocalKnowledge"] = field(default_factory=dict)  # by `evaders.learned`
