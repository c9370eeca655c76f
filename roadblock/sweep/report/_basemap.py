"""What a sweep's runs are drawn on: their networks as one, and their places."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from roadblock.network import Geometry, Network, geometry_of
from roadblock.places import Located
from roadblock.sweep.report._result import Run, Sweep


@dataclass(frozen=True, eq=False)
class SweepBasemap:
    """The streets and places of all runs that are on a map, each once."""

    network: Network
    streets: dict[Run, list[list[int]]]  # that each roadblock of a run closes, into `network`
    places: list[Located]
    places_of: dict[Run, list[int]]  # into `places`; of the stations, those that send a car
    first_street: dict[Run, int]  # where each run's own network starts in `network`


def basemap_of(sweep: Sweep) -> SweepBasemap:
    """Return the base map of a sweep that has a run on a map."""
    mapped = {run: run.network for run in sweep.runs if run.network and run.is_mapped}
    distinct: list[Network] = []
    first_street = {}
    for network in dict.fromkeys(mapped.values()):
        # Networks that differ only in their speeds are drawn once.
        index = next((i for i, n in enumerate(distinct) if _same_shapes(n, network)), len(distinct))
        if index == len(distinct):
            distinct.append(network)
        first_street[network] = sum(earlier.street_count for earlier in distinct[:index])
    streets = {
        run: [[first_street[mapped[run]] + street for street in own] for own in findings.streets]
        for run, findings in sweep.planned.items()
        if run in mapped
    }
    starts = {run: first_street[network] for run, network in mapped.items()}
    return SweepBasemap(_side_by_side(distinct), streets, *_places(list(mapped)), starts)


def _places(runs: list[Run]) -> tuple[list[Located], dict[Run, list[int]]]:
    numbers: dict[object, int] = {}
    places: list[Located] = []
    places_of = {}
    for run in runs:
        sending, own = {post.get("station") for post in run.roadblocks}, set()
        for place in _points(run):
            if place.role == "station" and place.name not in sending:
                continue
            number = numbers.setdefault((place.role, place.name, place.lat, place.lon), len(places))
            if number == len(places):
                places.append(place)
            own.add(number)
        places_of[run] = sorted(own)
    return places, places_of


def _points(run: Run) -> Iterator[Located]:
    assert run.places is not None
    for own in (*run.places.sources, *run.places.havens, run.places.stations):
        yield from (place for place in own if place.lat is not None)


def _same_shapes(one: Network, other: Network) -> bool:
    first, second = geometry_of(one), geometry_of(other)
    same_points = np.array_equal(first.points, second.points)
    return same_points and np.array_equal(first.offsets, second.offsets)


def _side_by_side(networks: Sequence[Network]) -> Network:
    """Return several networks as one whose parts do not touch."""
    if len(networks) == 1:
        return networks[0]
    shapes = [geometry_of(network) for network in networks]

    def joined(name: str, parts: Sequence[Any] = networks) -> Any:
        return np.concatenate([getattr(part, name) for part in parts])

    def renumbered(name: str, into: str) -> Any:
        starts = np.cumsum([0, *(len(getattr(network, into)) for network in networks[:-1])])
        return np.concatenate([getattr(n, name) + s for n, s in zip(networks, starts, strict=True)])

    offsets = np.concatenate([[0], *(np.diff(shape.offsets) for shape in shapes)]).cumsum()
    as_they_are = ("key", "seconds", "backward", "length_m", "speed_assumed")
    return Network(
        node_ids=np.concatenate([network.node_ids.astype(str) for network in networks]),
        tail=renumbered("tail", "node_ids"),
        head=renumbered("head", "node_ids"),
        street=renumbered("street", "length_m"),
        name=renumbered("name", "names"),
        highway=renumbered("highway", "highways"),
        names=[name for network in networks for name in network.names],
        highways=[name for network in networks for name in network.highways],
        geometry=Geometry(
            joined("lon", shapes), joined("lat", shapes), joined("points", shapes), offsets
        ),
        credit="; ".join(dict.fromkeys(network.credit for network in networks if network.credit)),
        **{name: joined(name) for name in as_they_are},
    )
