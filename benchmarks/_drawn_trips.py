"""Trips with a known route: drawn from the `typical` driver, and recorded by a noisy logger."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks._cases import largest_part
from roadblock import Scenario
from roadblock.common import silent
from roadblock.evasion import DrawnGetaways
from roadblock.evasion.drivers import drivers_for, trips_from_scenario
from roadblock.network import Network, projected, unprojected
from roadblock.places import locate
from roadblock.trips import MatchedTrips, Trip


def drawn_routes(
    network: Network, count: int, seed: int, among: np.ndarray | None = None, **driver: Any
) -> list[np.ndarray]:
    """Return the arcs of routes between random junctions, for a driver with these keys."""
    rng = np.random.default_rng(seed)
    nodes = rng.permutation(largest_part(network) if among is None else among)
    ends = [[f"node:{network.node_id(n)}" for n in nodes[half::2][:60]] for half in (0, 1)]
    evader = {"sources": ends[0], "havens": ends[1], "model": "typical"} | driver
    scenario = Scenario.from_dict({"evaders": evader, "uncertainty": {"seed": seed}})
    (trips,) = trips_from_scenario(scenario, network, locate(scenario, network))
    ((_, routes),) = DrawnGetaways(drivers_for([trips]), 40_000, seed, silent).routes
    arcs = [trips.graph.arc[routes.link[low:high]] for low, high in pairwise(routes.indptr)]
    long = [route for route in arcs if network.length_m[network.street[route]].sum() > 500]
    return [long[index] for index in rng.choice(len(long), count, replace=False)]


def logged(
    network: Network, routes: list[np.ndarray], every_s: float, noise_m: float, seed: int = 0
) -> list[Trip]:
    """Return a fix every so often, and at the end, of each route at the network's speeds."""
    rng, trips = np.random.default_rng(seed), []
    for number, arcs in enumerate(routes):
        origin, points, times, now = network.shape(arcs[0])[0], [], [], 0.0
        for arc in arcs:
            points.append(shape := projected(network.shape(arc), origin))
            along = np.append(0, np.cumsum(np.hypot(*np.diff(shape, axis=0).T)))
            times.append(now + network.seconds[arc] * along / max(along[-1], 1e-9))
            now += network.seconds[arc]
        when = np.append(np.arange(0, now - 1, every_s), now)
        fixes = np.column_stack([np.interp(when, np.hstack(times), x) for x in np.vstack(points).T])
        noisy = unprojected(fixes + rng.normal(0, noise_m, fixes.shape), origin)
        trips.append(Trip(str(number), noisy, 1.7e9 + 3600 * number + when, 0.0))
    return trips


def recovered(trips: MatchedTrips, routes: list[np.ndarray]) -> tuple[float, float]:
    """Return the share of the routes' length that was matched, and the length added, beside it."""
    network, graph, found, added = trips.network, trips.streets.graph, 0.0, 0.0
    metres = network.length_m[network.street]
    for path in trips.paths:
        true = Counter(routes[int(path.trip.name)].tolist())
        ends = np.clip(np.arange(len(path.edges) + 1), *path.position[[0, -1]])
        shares = np.diff(ends) * np.ptp(path.spans, axis=1)
        for edge, share in zip(path.edges.tolist(), shares, strict=True):
            driven = share * network.length_m[graph.street[edge]]
            true[arc := int(graph.arc[edge])] -= 1
            found, added = (found + driven, added) if true[arc] >= 0 else (found, added + driven)
    whole = sum(metres[route].sum() for route in routes)
    return found / whole, added / whole
