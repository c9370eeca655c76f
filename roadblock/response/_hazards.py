"""The dangers that remain at a post, in the words of an order."""

import numpy as np

from roadblock.common import FloatArray, IntArray, written_distance
from roadblock.network import Flag, Network, line_along, projected
from roadblock.response._roadside import Roadside
from roadblock.scenario import RoadblockSettings

FAST_KPH = 80.0  # from this speed, drivers need warning of a roadblock ahead
_NEAR_M, _ON_THE_RAILS_M = 200.0, 12.0
_STRUCTURES = {"tunnel": Flag.TUNNEL, "bridge": Flag.BRIDGE, "roundabout": Flag.ROUNDABOUT}
# A driver needs this long to react, and then brakes this hard, in metres a second squared.
_REACTING_S, _BRAKING = 2.0, 4.0
_BLIND_DEGREES, _HEADING_M, _MOST_STREETS = 45, 10.0, 6


def hazards_at(roadside: Roadside, arcs: IntArray, settings: RoadblockSettings) -> list[str]:
    """Return those of the post that closes some legal arcs, as far as the data shows them."""
    found = ["motorway"] * bool(roadside.is_motorway(arcs).any())
    found += [name for name, flag in _STRUCTURES.items() if roadside.has_flag(flag, arcs).any()]
    rails = roadside.surroundings.shapes_of("tram")
    found += ["tram lines"] * bool(roadside.metres_to(rails, arcs[:1], _ON_THE_RAILS_M) < np.inf)
    found += ["blind bend or corner"] * any(_is_blind(roadside, arc) for arc in arcs.tolist())
    near_m = max(_NEAR_M, settings.clearance or 0)
    for kind, shapes in roadside.to_keep_clear.items():
        if (metres := roadside.metres_to(shapes, arcs[:1], near_m)[0]) < np.inf:
            found.append(f"{kind} {written_distance(max(round(metres, -1), 10))} away")
    return found


def _is_blind(roadside: Roadside, arc: int) -> bool:
    """Say whether even the straightest way in bends sharply within the stopping distance."""
    network, speed = roadside.network, roadside.speed_kph(np.array([arc]))[0] / 3.6
    entry = float(roadside.arcs.backward[arc])
    behind = line_along(network, int(roadside.street[arc]), float(roadside.share[arc]), entry)
    stopping_m, legal = _REACTING_S * speed + speed**2 / (2 * _BRAKING), roadside.arcs.legal[arc]
    return _least_bend(network, behind, int(legal), stopping_m, _MOST_STREETS) >= _BLIND_DEGREES


def _least_bend(network: Network, behind: FloatArray, arc: int, metres: float, more: int) -> float:
    """Return the degrees by which a line back from a post turns. It ends where `arc` begins."""
    flat = projected(behind, behind[0]) @ [1, 1j]
    along = np.append(0, np.cumsum(abs(np.diff(flat))))
    if along[-1] < metres and more:
        into = np.flatnonzero(network.head == network.tail[arc])
        if len(into := into[network.street[into] != network.street[arc]]):
            longer = ((np.vstack([behind, network.shape(a)[::-1]]), a) for a in into.tolist())
            return min(_least_bend(network, *each, metres, more - 1) for each in longer)
    steps = np.diff(np.interp(np.arange(0, min(metres, along[-1]), _HEADING_M), along, flat))
    return float(abs(np.angle(steps * np.conj(steps[:1]), deg=True)).max(initial=0))
