"""Each car's route to its post."""

import numpy as np

from roadblock._types import FloatArray, IntArray
from roadblock.analysis._result import Drive, Roadblock
from roadblock.model import NO_STATION, LabelledCandidates, Model
from roadblock.network import Network, street_name
from roadblock.problem import Chosen

_ROADS_NAMED = 3
_WORTH_NAMING = 0.08  # of the drive


def drives(
    model: Model, labelled: LabelledCandidates, chosen: Chosen, roadblocks: list[Roadblock]
) -> list[Drive]:
    """Return the drive to each roadblock that a station mans and can reach."""
    clock, network, found = model.clock, model.network, []
    for candidate, post in zip(chosen, roadblocks, strict=True):
        station, site = labelled.station[candidate], labelled.candidates.site[candidate]
        if clock is None or station == NO_STATION or post.ready_s is None:
            continue
        graph, (edges, part) = clock.graph, clock.route(station, site, post.ready_s)
        driven, streets = np.ones(len(edges)), graph.street[edges]
        driven[-1:] = part
        metres = network.length_m[streets] * abs(np.subtract(*graph.spans(edges))) * driven
        line = None
        if network.geometry is not None:
            at_once = np.array([[post.lon, post.lat]] * 2, dtype=float)
            line = graph.line(network, edges, part) if len(edges) else at_once
        found.append(
            Drive(
                rank=post.rank,
                station=clock.stations[station].name,
                seconds=float(graph.seconds[edges] @ driven) / (clock.response.speed_factor or 1),
                length_m=float(metres.sum()),
                via=_main_roads(network, streets, metres),
                streets=streets,
                line=line,
            )
        )
    return found


def _main_roads(network: Network, streets: IntArray, metres: FloatArray) -> list[str]:
    """Return the names that most of a drive is on, in driving order."""
    along: dict[str, float] = {}
    for street, length in zip(streets.tolist(), metres.tolist(), strict=True):
        if name := street_name(network, street):
            along[name] = along.get(name, 0) + length
    longest = sorted(along, key=along.__getitem__, reverse=True)[:_ROADS_NAMED]
    return [n for n in along if n in longest and along[n] > _WORTH_NAMING * metres.sum()]
