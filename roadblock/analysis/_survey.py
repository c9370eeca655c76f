"""What `check` shows: the classes of road, the ways out, and where each place landed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from roadblock.common import BoolArray, FloatArray
from roadblock.network import (
    AccessProfile,
    Connectivity,
    Labels,
    Network,
    points_along,
    routing_graph,
)
from roadblock.places import Located, Places, exit_nodes
from roadblock.scenario import Scenario


@dataclass(frozen=True)
class RoadClass:
    """The streets of one class."""

    name: str
    taken_as: str | None  # OpenStreetMap's class, where the name is another
    length_km: float
    speed_kph: float | None  # its length over its time; None for a class that was left out
    speed_assumed: float | None  # the share of its length


@dataclass(frozen=True, eq=False)
class LandedPlace:
    """A source, haven or station, and where it is on the streets."""

    place: Located
    evader: int | None
    label: str
    node: int | str | None  # that it is on or, along a street, the nearer end
    at: FloatArray | None  # (lon, lat); None for an area, or with no map


@dataclass(frozen=True, eq=False)
class Survey:
    """A network as it was read, with any places on it."""

    scenario: Scenario
    network: Network
    classes: list[RoadClass]
    notes: list[str]
    landed: list[LandedPlace]
    posts: FloatArray  # (lon, lat) of the fixed posts and candidates that were given as points
    exits: list[tuple[str, FloatArray]]
    cut_off: BoolArray  # per street


def survey(scenario: Scenario, network: Network, places: Places | None) -> Survey:
    """Return the findings on a network, and on the places if there are any."""
    labels, geometry = labels_for(network, places), network.geometry
    notes, exits = list(network.notes), []
    posts: FloatArray = np.empty((0, 2))
    parts = Connectivity(routing_graph(network, AccessProfile(is_police=True)))
    if geometry is not None:
        nodes = exit_nodes(network)
        exits = list(zip(map(labels.junction, nodes), geometry.node_points(nodes), strict=True))
        given = [match.position for match in places.fixed + places.candidates] if places else []
        points = [point for each in given if each.is_exact for point in each.points]
        posts = points_along(network, [p.street for p in points], [p.share for p in points])
        if network.banned_for_police is None:
            notes.append("The data has no turn restrictions, so police cars may take any turn.")
    return Survey(
        scenario,
        network,
        _classes(network) if geometry is not None else [],
        notes,
        list(_landed(network, places)) if places else [],
        posts,
        exits,
        parts.cut_off[network.tail[network.street_arc]],
    )


def labels_for(network: Network, places: Places | None) -> Labels:
    """Return the labels of a network, with its named places as landmarks."""
    lists = [*places.sources, *places.havens, places.stations] if places else []
    named = (place for own in lists for place in own if place.is_named and place.area is None)
    spots = [(p.name, p.lon, p.lat) for p in named if p.lon is not None and p.lat is not None]
    return Labels(network, spots)


def _classes(network: Network) -> list[RoadClass]:
    count, first = len(network.highways), network.street_arc
    metres, assumed, seconds = (
        np.bincount(network.highway, weights, count)
        for weights in (
            network.length_m,
            network.length_m * network.speed_assumed,
            network.seconds[first],
        )
    )
    driven = [
        RoadClass(
            name,
            network.standard_classes.get(name),
            metres[i] / 1000,
            3.6 * metres[i] / seconds[i],
            assumed[i] / metres[i],
        )
        for i, name in enumerate(network.highways)
        if metres[i]
    ]
    unused = [RoadClass(name, None, km, None, None) for name, km in network.unused_km.items()]
    return sorted(driven + unused, key=lambda own: (-(own.speed_kph or 0), -own.length_km))


def _landed(network: Network, places: Places) -> Iterator[LandedPlace]:
    labels = Labels(network)  # no place is a landmark for itself
    lists = enumerate(zip(places.sources, places.havens, strict=True), start=1)
    numbered = [(n, place) for n, (sources, havens) in lists for place in sources + havens]
    for evader, place in [*numbered, *((None, station) for station in places.stations)]:
        if place.beyond_m is not None:
            label = f"the roads that cross {place.beyond_m / 1000:g} km from each source"
            yield LandedPlace(place, evader, label, None, None)
        elif len(place.nodes) > 1:
            yield LandedPlace(place, evader, f"any of {len(place.nodes):,} junctions", None, None)
        elif place.point is None:
            node, geometry = int(place.nodes[0]), network.geometry
            at = None if geometry is None else geometry.node_points(place.nodes)[0]
            yield LandedPlace(place, evader, labels.junction(node), network.node_id(node), at)
        else:
            street, share = place.point
            label = labels.street(network.street_arc[street], share)
            (at,) = points_along(network, [street], share)
            yield LandedPlace(place, evader, label, network.node_id(place.nodes[0]), at)
