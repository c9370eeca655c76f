"""Inferred exits, on real cities whose edge is cut raggedly, against the roads that were cut."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from benchmarks._cases import city_network
from benchmarks._figures import Figure, show
from roadblock.common import BoolArray, FloatArray
from roadblock.network import Network, Shapes, geometry_of, projected
from roadblock.places import exit_nodes
from roadblock.readers.streets import Remarks, Streets, merge_pieces, network_from_streets

CITIES = {"porto": 5000, "malta": 3000, "harrisburg": 2500, "copenhagen": 1800}  # and the radius
SEEDS, NEAR_M = range(100, 105), 200.0
MAJOR = ("motorway", "trunk", "primary")
STYLES = {"hang past the edge": True, "are trimmed to a junction": False}


def ragged(city: str, seed: int, hangs: bool) -> tuple[Network, dict[str, FloatArray]]:
    """Return a part of a city with deep bays; and where its roads were cut, by their kind."""
    network, rng = city_network(city)[0], np.random.default_rng(seed)
    geometry, first = geometry_of(network), network.street_arc
    points = geometry.node_points()
    spots = projected(points, np.median(points, axis=0)) @ [1, 1j]
    corners = np.sort(rng.uniform(-np.pi, np.pi, 30))
    reach = np.interp(np.angle(spots), corners, rng.uniform(0.5, 1.3, 30), period=2 * np.pi)
    inside = abs(spots) < CITIES[city] * reach
    ends = np.column_stack([network.tail[first], network.head[first]])
    kept = (np.any if hangs else np.all)(inside[ends], axis=1) & ~network.is_class("ferry")
    is_kept, is_cut = (np.isin(np.arange(len(points)), ends[own]) for own in (kept, ~kept))
    leaves = inside[network.tail] & ~inside[network.head] & is_cut[network.head]
    at = network.head if hangs else network.tail

    def cut(streets: BoolArray) -> FloatArray:
        nodes = np.unique(at[leaves & streets[network.street]])
        return np.asarray(points[nodes[is_kept[nodes]]])

    truth = {"major": cut(network.is_class(*MAJOR)), "any": points[is_kept & is_cut]}
    return _part(network, kept), truth | {"lesser": cut(network.is_class("secondary", "tertiary"))}


def _part(network: Network, kept: BoolArray) -> Network:
    geometry, first = geometry_of(network), network.street_arc
    seconds = np.full((network.street_count, 2), np.nan)
    seconds[network.street, network.backward.astype(int)] = network.seconds
    streets = Streets(
        network.node_ids,
        np.column_stack([network.tail[first], network.head[first]]),
        seconds,
        network.length_m,
        np.array(network.names, dtype=object)[network.name],
        np.array(network.highways, dtype=object)[network.highway],
        network.speed_assumed,
        Shapes(geometry.points, geometry.offsets),
    )
    part = merge_pieces(streets.take(np.flatnonzero(kept & ~network.is_police_only)))
    return replace(network_from_streets(part, Remarks()), exits=None)


def _near(some: FloatArray, others: FloatArray) -> BoolArray:
    if not (len(some) and len(others)):
        return np.zeros(len(some), dtype=bool)
    metres = KDTree(projected(others, some[0])).query(projected(some, some[0]))[0]
    return np.asarray(metres <= NEAR_M)


def run(seeds: range = SEEDS) -> Iterator[Figure]:
    for style, hangs in STYLES.items():
        tallies: list[list[bool]] = [[], [], []]
        for network, truth in (ragged(city, seed, hangs) for city in CITIES for seed in seeds):
            found = geometry_of(network).node_points(exit_nodes(network))
            pairs = (truth["major"], found), (truth["lesser"], found), (found, truth["any"])
            for tally, pair in zip(tallies, pairs, strict=True):
                tally += _near(*pair).tolist()
        major, lesser, true = (f"{np.mean(own):.0%} of {len(own):,}" for own in tallies)
        yield Figure(
            f"Where roads {style}: cut primary roads and above that have an exit; secondary and "
            "tertiary ones; and exits that are at a cut",
            f"{major}; {lesser}; {true}",
        )


if __name__ == "__main__":
    show(run())
