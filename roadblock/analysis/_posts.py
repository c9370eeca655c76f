"""Where a post stands and what it is, whatever plan it is part of."""

from typing import Any

import numpy as np

from roadblock.common import FloatArray, IntArray, compass_point
from roadblock.model import NO_DEVICE, Model, Problem
from roadblock.network import Labels, bearing, points_along
from roadblock.response import FAST_KPH, NO_STATION, arc_speeds_kph, hazards_at


def described(problem: Problem, candidate: int, labels: Labels, flow: FloatArray) -> dict[str, Any]:
    """Return the fields of a `Roadblock` that are not figures. It faces the most `flow` (arcs,)."""
    model, station = problem.model, problem.station[candidate]
    arcs, ready = (
        model.sites.arcs_of(problem.candidates.site[candidate]),
        problem.candidates.ready[candidate],
    )
    return {
        "arcs": list(map(model.network.arc_id, closed_arcs(problem, candidate))),
        "ready_s": float(ready) if model.response and np.isfinite(ready) else None,
        "station": None if station == NO_STATION else model.places.stations[station].name,
        **_where(model, labels, arcs, flow),
        **_roadside(model, arcs[~model.arcs.is_wrong_way[arcs]]),
        **_what(problem, candidate, flow),
    }


def closed_arcs(problem: Problem, candidate: int) -> IntArray:
    """Return the network's own arcs that a candidate closes."""
    model = problem.model
    arcs = model.sites.arcs_of(problem.candidates.site[candidate])
    return np.sort(model.arcs.legal[arcs[~model.arcs.is_wrong_way[arcs]]])


def _where(model: Model, labels: Labels, arcs: IntArray, flow: FloatArray) -> dict:
    network, geometry, drivable = model.network, model.network.geometry, model.arcs
    kind = model.sites.kind
    legal = arcs[~drivable.is_wrong_way[arcs]]
    first, node = int(drivable.legal[legal].min()), int(drivable.head[legal[0]])
    share = float(drivable.segments.post[drivable.segment[legal[0]]])
    label = (
        labels.junction(node)
        if kind.at_junction
        else labels.street(first, share, one_direction=kind.is_directed)
    )
    if geometry is None:
        return {"label": label, "lat": None, "lon": None, "facing_deg": None}
    facing = legal if kind.at_junction else arcs
    busiest = facing[flow[facing].argmax()]
    street = int(network.street[drivable.legal[busiest]])
    backward = bool(drivable.backward[busiest])
    if kind.at_junction:
        lon, lat, share = geometry.lon[node], geometry.lat[node], float(not backward)
    else:
        ((lon, lat),) = points_along(network, [street], share)
    degrees = round(bearing(network, street, share, backward=not backward)) % 360
    position = {"lat": float(lat), "lon": float(lon)}
    return {"label": label, "facing_deg": degrees, "heading": compass_point(degrees)} | position


def _roadside(model: Model, legal: IntArray) -> dict:
    if (roadside := model.sites.roadside) is None:
        return {}
    ((lon, lat),) = roadside.points(legal[:1])
    return {
        "town": roadside.surroundings.town_at(lon, lat),
        "lanes": int(roadside.lanes(legal).max()) or None,
        "speed_limit_kph": int(roadside.limit_kph(legal).max()) or None,
        "hazards": hazards_at(roadside, legal, model.scenario.roadblocks),
    }


def _what(problem: Problem, candidate: int, flow: FloatArray) -> dict:
    model = problem.model
    closes, device = problem.candidates.closes[[candidate]], problem.device[candidate]
    kph = arc_speeds_kph(model.network, model.arcs.legal[closes.indices]).max()
    is_seen = device != NO_DEVICE and model.scenario.roadblocks.devices[device].only_sees
    needs_warning = bool(kph >= FAST_KPH and problem.candidates.free[candidate] and not is_seen)
    return {
        "advance_warning": needs_warning if model.policy.advance_warning else None,
        # Arcs of one site can differ; the one that most evaders take speaks for it.
        "efficiency": float(
            problem.candidates.sees[candidate] or closes.data[flow[closes.indices].argmax()]
        ),
        "cost": float(problem.candidates.cost[candidate]),
        "device": None if device == NO_DEVICE else model.scenario.roadblocks.devices[device].name,
        "fixed": not problem.candidates.free[candidate],
    }
