"""Each car's route to its post."""

from dataclasses import replace

import numpy as np

from roadblock.analysis._result import Drive, Roadblock
from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.model import Model, Problem
from roadblock.network import Labels, Network, StreetPoint, line_along, street_name
from roadblock.problem import Chosen
from roadblock.response import NO_STATION

_ROADS_NAMED = 3
_WORTH_NAMING = 0.08  # of the drive
_LONG_DRIVE_S = 300.0
_WORTH_A_SECOND = 0.001 / 60  # of a long drive: a point of capture for every ten minutes


def drives(problem: Problem, chosen: Chosen, roadblocks: list[Roadblock]) -> list[Drive]:
    """Return the drive to each roadblock that a station mans and can reach."""
    return [
        _drive(problem.model, int(problem.station[each]), int(problem.candidates.site[each]), post)
        for each, post in zip(chosen, roadblocks, strict=True)
        if problem.station[each] != NO_STATION and post.ready_s is not None
    ]


def with_optional(
    roadblocks: list[Roadblock], routes: list[Drive], is_pinned: BoolArray
) -> list[Roadblock]:
    """Mark the posts that add too little for their drive, wherever they stand in the order."""
    long = {drive.rank: drive.seconds for drive in routes if drive.seconds > _LONG_DRIVE_S}
    return [
        replace(post, optional=True)
        if post.rank in long
        and not pinned
        and max(post.marginal_gain, post.loss_if_removed) < _WORTH_A_SECOND * long[post.rank]
        else post
        for post, pinned in zip(roadblocks, is_pinned, strict=True)
    ]


def _drive(model: Model, station: int, site: int, post: Roadblock) -> Drive:
    assert model.response is not None
    car, travel, pace = model.response.units[station], model.response.travel, model.response.pace
    network, line = model.network, None
    if (seconds := travel.at_hand(car.position).get(site)) is not None:
        assert isinstance(car.position, StreetPoint)
        street, segment = car.position.street, model.arcs.segment[model.sites.arcs_of(site)[0]]
        shares = car.position.share, float(model.arcs.segments.post[segment])
        metres = abs(shares[1] - shares[0]) * network.length_m[street]
        line = line_along(network, street, *shares)
        return Drive(post.rank, car.name, seconds / pace, metres, [], np.array([street]), line)
    graph, (edges, part) = travel.graph, travel.route(car.position, site)
    driven, streets = np.ones(len(edges)), graph.street[edges]
    driven[-1:] = part
    legs = network.length_m[streets] * abs(np.subtract(*graph.spans(edges))) * driven
    if network.geometry is not None:
        at_once = np.array([[post.lon, post.lat]] * 2, dtype=float)
        line = graph.line(network, edges, part) if len(edges) else at_once
    seconds, via = float(graph.seconds[edges] @ driven), _main_roads(network, streets, legs)
    nodes = graph.node[graph.head[edges[:-1][graph.is_u_turn(edges[:-1], edges[1:])]]]
    turns = list(map(Labels(network).junction, nodes[nodes < graph.junctions].tolist()))
    return Drive(post.rank, car.name, seconds / pace, float(legs.sum()), via, streets, line, turns)


def _main_roads(network: Network, streets: IntArray, metres: FloatArray) -> list[str]:
    """Return the names that most of a drive is on, in driving order."""
    along: dict[str, float] = {}
    for street, length in zip(streets.tolist(), metres.tolist(), strict=True):
        if name := street_name(network, street):
            along[name] = along.get(name, 0) + length
    longest = sorted(along, key=along.__getitem__, reverse=True)[:_ROADS_NAMED]
    return [n for n in along if n in longest and along[n] > _WORTH_NAMING * metres.sum()]
