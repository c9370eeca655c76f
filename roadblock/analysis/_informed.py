"""The driver who knows the plan, and takes the least risky route that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from roadblock.analysis._result import OpenRoute
from roadblock.common import FloatArray, members
from roadblock.model import Model, ModelledEvader
from roadblock.model.drivers import Destination, TripGroup
from roadblock.network import RoutingGraph

_SECONDS_A_RISK = 1e8  # risk comes first, and time decides between routes of equal risk
_CERTAIN = 1e4  # stands for the infinite risk of a roadblock that never fails


@dataclass
class _Getaway:
    """Evaders from one source, and the targets that would serve them equally well."""

    source: str
    weight: float = 0.0
    fastest: float = np.inf
    targets: dict[int, str] = field(default_factory=dict)


def open_routes(
    model: Model, efficiency: FloatArray, ready: FloatArray, paces: list[float] | None = None
) -> list[OpenRoute]:
    """Return the route for each source and haven, past roadblocks that are given per arc.

    `paces` are the evaders' speeds over those of the roads.
    """
    routes = []
    for evader, pace in zip(model.evaders, paces or [1.0] * len(model.evaders), strict=True):
        for (graph, source), getaways in _getaways(evader).items():
            stops = efficiency
            if model.clock is not None:
                deadline = model.posting.deadline(evader, int(graph.node[source]))
                stops = np.where(ready <= deadline / pace, efficiency, 0)
            passes = model.posting.passes(graph)
            risk = np.bincount(passes.edge, _risk(stops[passes.arc]), len(graph.arc))
            tree = graph.routes_from(source, graph.seconds + risk)
            for getaway in getaways.values():
                target = min(getaway.targets, key=tree.cost.item)
                edges = np.array(tree.edges_to(target), dtype=np.int64)
                arcs = passes.arc[members(passes.indptr, edges)[1]]
                seconds = float(graph.seconds[edges].sum())
                is_drawn = model.network.geometry is not None and len(edges) > 0
                routes.append(
                    OpenRoute(
                        source=getaway.source,
                        haven=getaway.targets[target],
                        weight=getaway.weight,
                        capture_probability=float(1 - np.prod(1 - stops[arcs])),
                        seconds=seconds / pace,
                        extra_s=round(max(seconds - getaway.fastest, 0.0) / pace, 6),
                        line=graph.line(model.network, edges) if is_drawn else None,
                    )
                )
    return sorted(routes, key=lambda route: -route.weight)


def _risk(efficiency: FloatArray) -> FloatArray:
    """Return the chance of being stopped on each edge as seconds, which add up along a route."""
    with np.errstate(divide="ignore"):
        return _SECONDS_A_RISK * np.minimum(-np.log1p(-efficiency), _CERTAIN)


def _getaways(evader: ModelledEvader) -> dict[tuple[RoutingGraph, int], dict[object, _Getaway]]:
    """Group an evader's trips by their source, and then by the haven that he is bound for.

    The roads of one `beyond:` or `exits` are one haven here: he only wants to get out.
    """
    found: dict[tuple[RoutingGraph, int], dict[object, _Getaway]] = {}
    for group in evader.groups:
        for index, source in enumerate(group.sources.tolist()):
            for ends, share, fastest in _choices(group, source):
                end = next(iter(ends.values()))
                any_road = end.haven.is_exit or end.haven.beyond_m is not None
                getaway = found.setdefault((group.graph, source), {}).setdefault(
                    end.haven.where if any_road else end, _Getaway(group.source_names[index])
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
