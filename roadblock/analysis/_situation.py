"""How a getaway that is under way stands now: where he may be, and whether he is gone."""

import numpy as np

from roadblock.analysis._result import Reach, Situation
from roadblock.common import FloatArray
from roadblock.evasion.drivers import Trips
from roadblock.model import Model
from roadblock.scenario import Uncertainty, quantities

_AHEAD_S = (0.0, 300.0)


def start_s(model: Model) -> int | None:
    """Return the time of day at which the getaway started, in seconds, if that is known."""
    incident = model.scenario.incident
    return quantities.clock_seconds(incident.start) if incident and incident.start else None


def situation(model: Model) -> Situation | None:
    """Return how things stand when the cars set off, for a scenario with an incident."""
    scenario = model.scenario
    if scenario.incident is None:
        return None
    now_s, seen_s, reach = 0.0, model.getaways.begin_s(model.timing), []
    if scenario.response is not None:
        now_s = scenario.response.delay
        if model.network.geometry is not None:
            fast = 1 + (scenario.uncertainty or Uncertainty()).evader_speed
            limits = [fast * max(now_s + ahead - seen_s, 0) for ahead in _AHEAD_S]
            own = zip(*(_within(evader.trips, limits) for evader in model.evaders), strict=True)
            reach = [
                Reach(now_s + ahead, np.vstack(points))
                for ahead, points in zip(_AHEAD_S, own, strict=True)
            ]
    return Situation(start_s(model), now_s, seen_s, model.places.sightings, reach)


def _within(trips: Trips, limits: list[float]) -> list[FloatArray]:
    """Return points that outline where an evader can be, at each of some times."""
    graph, pace = trips.graph, trips.pace
    if trips.observations:
        last = trips.observations.in_order[-1]
        starts, lead = graph.head[last.edges], graph.seconds[last.edges] - last.lead_s
        to_head, origins = float(lead.min()), [last.seen.place]
    else:
        origins, to_head = [trips.sources[index] for index in trips.source_nodes], 0.0
        starts = np.array(list(trips.source_nodes.values()))
    time = graph.time_from(starts, pace * max(limits)) + to_head
    at, found = graph.positions(trips.network)[graph.node], []
    spots = np.array([[place.lon, place.lat] for place in origins], dtype=float)
    for limit in limits:
        left = pace * limit - time[graph.tail]
        edges = np.flatnonzero(left >= 0)
        part = np.minimum(left[edges] / np.maximum(graph.seconds[edges], 1e-9), 1)[:, None]
        ends = at[graph.tail[edges]] * (1 - part) + at[graph.head[edges]] * part
        found.append(np.vstack([spots, ends]))
    return found
