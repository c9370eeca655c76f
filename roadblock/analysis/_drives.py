"""Each car's route to its post."""

import numpy as np

from roadblock.analysis._result import Drive, Roadblock
from roadblock.common import FloatArray, IntArray
from roadblock.model import NO_STATION, LabelledCandidates, Model
from roadblock.network import Network, line_along, street_name
from roadblock.problem import Chosen

_ROADS_NAMED = 3
_WORTH_NAMING = 0.08  # of the drive


def drives(
    model: Model, labelled: LabelledCandidates, chosen: Chosen, roadblocks: list[Roadblock]
) -> list[Drive]:
    """Return the drive to each roadblock that a station mans and can reach."""
    return [
        _drive(model, int(labelled.station[own]), int(labelled.candidates.site[own]), post)
        for own, post in zip(chosen, roadblocks, strict=True)
        if labelled.station[own] != NO_STATION and post.ready_s is not None
    ]


def _drive(model: Model, station: int, site: int, post: Roadblock) -> Drive:
    clock, network, line = model.clock, model.network, None
    assert clock is not None and post.ready_s is not None
    car, pace = clock.stations[station], clock.response.speed_factor or 1
    if (seconds := clock.at_hand(station).get(site)) is not None:
        assert car.point is not None
        street, segment = car.point.street, model.arcs.segment[model.sites.arcs_of(site)[0]]
        shares = car.point.share, float(model.arcs.segments.post[segment])
        metres, line = (
            abs(shares[1] - shares[0]) * network.length_m[street],
            line_along(network, street, *shares),
        )
        return Drive(post.rank, car.name, seconds / pace, metres, [], np.array([street]), line)
    graph, (edges, part) = clock.graph, clock.route(station, site, post.ready_s)
    driven, streets = np.ones(len(edges)), graph.street[edges]
    driven[-1:] = part
    legs = network.length_m[streets] * abs(np.subtract(*graph.spans(edges))) * driven
    if network.geometry is not None:
        at_once = np.array([[post.lon, post.lat]] * 2, dtype=float)
        line = graph.line(network, edges, part) if len(edges) else at_once
    seconds, via = float(graph.seconds[edges] @ driven), _main_roads(network, streets, legs)
    return Drive(post.rank, car.name, seconds / pace, float(legs.sum()), via, streets, line)


def _main_roads(network: Network, streets: IntArray, metres: FloatArray) -> list[str]:
    """Return the names that most of a drive is on, in driving order."""
    along: dict[str, float] = {}
    for street, length in zip(streets.tolist(), metres.tolist(), strict=True):
        if name := street_name(network, street):
            along[name] = along.get(name, 0) + length
    longest = sorted(along, key=along.__getitem__, reverse=True)[:_ROADS_NAMED]
    return [n for n in along if n in longest and along[n] > _WORTH_NAMING * metres.sum()]
