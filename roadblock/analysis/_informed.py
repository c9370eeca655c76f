"""The driver who knows the plan, and takes the least risky route that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from roadblock.analysis._result import OpenRoute
from roadblock.common import FloatArray, members
from roadblock.evasion import SampledThreat
from roadblock.evasion.drivers import (
    Destination,
    Routes,
    TripGroup,
    Trips,
    UnroutedPairs,
    demands,
    trip_groups,
)
from roadblock.model import Problem
from roadblock.network import RoutingGraph
from roadblock.problem import Chosen

_SECONDS_A_RISK = 1e8  # risk comes first, and time decides between routes of equal risk
_CERTAIN = 1e4  # stands for the infinite risk of a roadblock that never fails


@dataclass
class _Getaway:
    """Evaders from one source, and the targets that would serve them equally well."""

    source: str
    weight: float = 0.0
    fastest: float = np.inf
    targets: dict[int, str] = field(default_factory=dict)


def open_routes(problem: Problem, chosen: Chosen) -> list[OpenRoute]:
    """Return the route for each source and haven, the likeliest trips first.

    The guesses are taken as exact, and a post counts only if it is ready for the fastest driver.
    """
    model, (efficiency, ready) = problem.model, problem.candidates.on_arcs(chosen)
    routes, found = [], []
    for trips in (evader.trips for evader in model.evaders):
        for (graph, source), getaways in _getaways(trips).items():
            deadline, passes = np.full(len(model.arcs), np.inf), model.incidence.passes(graph)
            if model.response is not None:
                deadline = model.incidence.earliest_s(trips.graph, graph.node[source]) / trips.pace
            stops = np.where(ready <= deadline, efficiency, 0)
            risk = np.bincount(passes.edge, _risk(stops[passes.arc]), len(graph.arc))
            tree = graph.routes_from(source, graph.seconds + risk)
            for getaway in getaways.values():
                target = min(getaway.targets, key=tree.cost.item)
                edges = np.array(tree.edges_to(target), dtype=np.int64)
                arcs = passes.arc[members(passes.indptr, edges)[1]]
                routes.append(Routes.single(arcs, deadline[arcs], getaway.weight))
                seconds = float(graph.seconds[edges].sum())
                is_drawn = model.network.geometry is not None and len(edges) > 0
                found.append(
                    partial(
                        OpenRoute,
                        source=getaway.source,
                        haven=getaway.targets[target],
                        weight=getaway.weight,
                        seconds=seconds / trips.pace,
                        extra_s=round(max(seconds - getaway.fastest, 0.0) / trips.pace, 6),
                        line=graph.line(model.network, edges) if is_drawn else None,
                    )
                )
    threat = SampledThreat(len(model.arcs), Routes.joined(routes))
    stopped = threat.score(problem.candidates, chosen).by_route.tolist()
    scored = (route(capture_probability=p) for route, p in zip(found, stopped, strict=True))
    return sorted(scored, key=lambda route: -route.weight)


def _risk(efficiency: FloatArray) -> FloatArray:
    """Return the chance of being stopped on each edge as seconds, which add up along a route."""
    with np.errstate(divide="ignore"):
        return _SECONDS_A_RISK * np.minimum(-np.log1p(-efficiency), _CERTAIN)


def _getaways(trips: Trips) -> dict[tuple[RoutingGraph, int], dict[object, _Getaway]]:
    """Group an evader's trips by their source, and then by the haven that he is bound for.

    The roads of one `beyond:` or `exits` are one haven here: he only wants to get out.
    """
    found: dict[tuple[RoutingGraph, int], dict[object, _Getaway]] = {}
    by_source = trips.settings.haven_choice == "weighted"
    for group in trip_groups(trips, demands(trips), UnroutedPairs(), by_source=by_source):
        for index, source in enumerate(group.sources.tolist()):
            name = trips.sources[group.source_numbers[index]].name
            for ends, share, fastest in _choices(group, source):
                end = next(iter(ends.values()))
                any_road = end.haven.is_exit or end.haven.beyond_m is not None
                getaway = found.setdefault((group.graph, source), {}).setdefault(
                    end.haven.where if any_road else end, _Getaway(name)
                )
                getaway.weight += float(group.weights[index] * share)
                getaway.fastest = min(getaway.fastest, float(fastest))
                getaway.targets |= {target: end.name for target, end in ends.items()}
    return found


def _choices(
    group: TripGroup, source: int
) -> Iterator[tuple[dict[int, Destination], float, float]]:
    """Yield the targets of each haven that a trip may pick, its share and the fastest time."""
    if group.target_shares is None:
        yield (
            dict(zip(group.targets.tolist(), group.destinations, strict=True)),
            1,
            group.time[source],
        )
        return
    for end, target, share in zip(
        group.destinations, group.targets, group.target_shares, strict=True
    ):
        yield dict.fromkeys(end.nodes.tolist(), end), share, group.time[target]
