"""When he has escaped, if nobody has said where he is going."""

import math

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray
from roadblock.evasion.drivers import Observations
from roadblock.network import (
    AccessProfile,
    Network,
    RoutingGraph,
    great_circle_m,
    projected,
    routing_graph,
)
from roadblock.places import Places
from roadblock.scenario import Draft

_USUAL_M = 5000.0
_PAST_A_SIGHTING_M = 2500.0  # and up to the next kilometre
_MAP_INSIDE = 0.6  # at most this share of the junctions that lie ahead of him
_LEAST_ROOM_M = 100.0
_JUST_AHEAD_M = 700.0
_AHEAD_COSINE = 0.7
# A junction lies ahead if the way to it past the sighting is no slower than this.
_SLOWER, _SPARE_S = 1.2, 45.0


def aimless(draft: Draft) -> list[int]:
    """Return the evaders who have no haven, and give them one until the map can say which."""
    evaders = draft.data.setdefault("evaders", [{}])
    found = [
        at for at, own in enumerate(evaders) if isinstance(own, dict) and not own.get("havens")
    ]
    for index in found:
        evaders[index]["havens"] = [f"beyond:{_USUAL_M / 1000:g} km"]
    return found


def usual_haven(network: Network, places: Places) -> tuple[str, str]:
    """Return a haven that suits the map, and the sentence that says which it is."""
    sources = [source for own in places.sources for source in own]
    if network.geometry is None:
        raise InputError("This network has no coordinates, so say where he is going with --haven.")
    spots = np.array([(source.lon, source.lat) for source in sources], dtype=float)
    last = places.sightings[-1].place if places.sightings else sources[0]
    from_sources = great_circle_m(spots, np.array([last.lon, last.lat], dtype=float))
    nearest, seen_m = int(from_sources.argmin()), float(from_sources.min())
    away = great_circle_m(network.geometry.node_points(), spots[nearest])
    ahead = np.arange(network.node_count)
    if places.sightings:
        graph = routing_graph(
            network,
            AccessProfile(conditions=places.traffic.conditions),
            (source.point for source in sources),
        )
        start = sources[nearest].nodes_in(graph)
        passed = Observations.of(places.sightings[-1:], graph, start, np.inf).in_order[0].edges
        direct = graph.time_from(start)
        if last.role == "sighting" and (end := _end(network, graph, passed, direct)) is not None:
            return f"node:{network.node_id(end)}", (
                "No haven was given, and the streets end just ahead of where he was seen: he is "
                "taken to leave the map or the road there. If he may turn back, give --haven."
            )
        past = (
            graph.time_from(graph.head[passed]) + (direct[graph.tail] + graph.seconds)[passed].min()
        )
        is_ahead = np.isfinite(past) & (past <= _SLOWER * direct + _SPARE_S)
        ahead = np.flatnonzero(is_ahead[: network.node_count])
    choices = (own[own > seen_m + _LEAST_ROOM_M] for own in (away[ahead], away))
    room = float(np.quantile(next((own for own in choices if len(own)), away), _MAP_INSIDE))
    metres = max(_USUAL_M, 1000 * math.ceil((seen_m + _PAST_A_SIGHTING_M) / 1000))
    why = ""
    if room < metres:
        step = 500 if room - seen_m > 2000 else 50
        metres, why = max(step * math.floor(room / step), step), ", as the map ends soon after"
    told = f"No haven was given: he has escaped once he is {metres / 1000:g} km from the source"
    return f"beyond:{metres / 1000:g} km", f"{told}{why}."


def _end(network: Network, graph: RoutingGraph, passed: IntArray, direct: FloatArray) -> int | None:
    """Return the junction where the streets end, if he was seen just short of it.

    They end if none lies far ahead of him, and if he must come back this way to get far at all.
    """
    edge = passed[direct[graph.tail[passed]].argmin()]
    points = graph.positions(network)[graph.node]
    flat = projected(points, points[graph.tail[edge]])
    way, metres = flat[graph.head[edge]], np.hypot(*flat.T)
    is_far = metres > np.hypot(*way) + _JUST_AHEAD_M
    if (flat[is_far] @ way > _AHEAD_COSINE * np.hypot(*way) * metres[is_far]).any():
        return None
    cost = np.where(direct[graph.head] <= direct[graph.tail[edge]], np.inf, graph.seconds)
    onward = np.isfinite(graph.routes_from(int(graph.head[edge]), cost).cost)
    ends = np.flatnonzero(onward[: network.node_count])
    return None if (onward & is_far).any() or not len(ends) else int(ends[metres[ends].argmax()])
