"""From a model and the candidates that were chosen to the figures of a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from roadblock.analysis._drives import drives, with_optional
from roadblock.analysis._evaders import evader_results
from roadblock.analysis._likely import with_ranges
from roadblock.analysis._neighbours import doubled_up, told_apart
from roadblock.analysis._reliance import posts_on_closed_streets, reliances
from roadblock.analysis._remarks import (
    assumptions,
    in_plain_sight,
    overworked_stations,
    thin_margins,
)
from roadblock.analysis._result import PartFlow, Result, Roadblock
from roadblock.analysis._situation import situation, start_s
from roadblock.analysis._survey import labels_for
from roadblock.analysis._turn_offs import turn_offs
from roadblock.common import FloatArray, IntArray, compass_point, probability, time_of_day
from roadblock.evasion import Avoidance, Score
from roadblock.model import NO_DEVICE, Model, Problem
from roadblock.network import Labels, bearing, points_along
from roadblock.places import Located
from roadblock.response import FAST_KPH, NO_STATION, arc_speeds_kph, hazards_at
from roadblock.solve import Solution

if TYPE_CHECKING:
    from roadblock.places import Post

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Choice:
    """A plan among the candidates of a problem, however it was come by."""

    problem: Problem
    solution: Solution
    method: str
    budget: float
    warnings: list[str]
    # Of a plan that someone brought, whose `problem` holds its own posts alone:
    allowed: Problem | None = None  # all that the scenario allows
    posts: Sequence["Post"] = ()  # as its file has them, one for each that is not fixed
    keeps_the_rules: bool = True  # if not, it is never called optimal


def assemble(choice: Choice, ranks: Sequence[int] = ()) -> Result:
    """Return a plan's result. Its roadblocks are numbered from 1, or by `ranks`, which rise."""
    problem, solution, model = choice.problem, choice.solution, choice.problem.model
    chosen, stranded = solution.chosen, model.getaways.stranded
    stoppable = (choice.allowed or problem).objective.stoppable
    score = model.threat.score(problem.candidates, chosen)
    tally, standing = score.tally(), score.standing(solution)
    cumulative = [score.capture(chosen[:count]) for count in range(len(chosen) + 1)]
    ranks, reacts = ranks or range(1, len(chosen) + 1), model.scenario.reaction is not None
    avoidance = tally.avoidance or Avoidance(probability(cumulative[-1]), [], np.empty(0))
    roadblocks, closed, spans, labels = [], [], {}, labels_for(model.network, model.places)
    for count, candidate in enumerate(chosen, start=1):
        rank = ranks[count - 1]
        arcs = model.sites.arcs_of(problem.candidates.site[candidate])
        legal = arcs[~model.arcs.is_wrong_way[arcs]]
        closed.append(np.sort(model.arcs.legal[legal]))
        if not model.sites.kind.at_junction:
            segments, part = model.arcs.segments, model.arcs.segment[arcs[0]]
            spans[rank] = float(segments.start[part]), float(segments.end[part])
        without = score.capture([other for other in chosen if other != candidate])
        avoided = sum(each.share for each in avoidance.turnings if each.candidate == candidate)
        roadblocks.append(
            Roadblock(
                rank=rank,
                arcs=[model.network.arc_id(arc) for arc in closed[-1]],
                capture_probability=probability(tally.captured[arcs].sum()),
                marginal_gain=_change(cumulative[count] - cumulative[count - 1]),
                cumulative_probability=probability(cumulative[count]),
                loss_if_removed=_change(cumulative[-1] - without),
                avoided_probability=probability(avoided) if reacts else None,
                **_where(model, labels, arcs, tally.flow_after),
                **_roadside(model, legal),
                **_what(problem, candidate, tally.flow_after),
                **_when(problem, score, candidate),
            )
        )
    capture, routes = probability(cumulative[-1]), drives(problem, chosen, roadblocks)
    roadblocks = with_optional(
        roadblocks, routes, np.isin(problem.candidates.site[chosen], model.pinned)
    )
    counted = [station.name for station in model.places.stations if station.cars]
    sending = {roadblock.station for roadblock in roadblocks}
    result = Result(
        scenario=model.scenario,
        network=model.network,
        method=choice.method,
        budget=choice.budget,
        cost=problem.candidates.spent(chosen),
        capture_probability=capture,
        stranded_probability=stranded,
        unstoppable_probability=probability(round(1 - stranded - stoppable, 10)),
        upper_bound=max(min(solution.upper_bound, 1 - stranded), capture),
        optimal=standing.optimal and choice.keeps_the_rules,
        greedy_probability=standing.greedy_probability,
        evaluations=solution.evaluations,
        roadblocks=told_apart(roadblocks),
        roadblock_arcs=closed,
        evaders=list(evader_results(model.evaders, tally)),
        sampling=standing.sampling,
        places=_places(model),
        flow_before=_on_legal_arcs(model, tally.flow_before),
        flow_after=_on_legal_arcs(model, tally.flow_after),
        part_flows=_part_flows(model, tally.flow_before, tally.flow_after),
        roadblock_spans=spans,
        pins={
            roadblock.rank: pin
            for roadblock, site in zip(roadblocks, problem.candidates.site[chosen], strict=True)
            for pin in np.flatnonzero(model.pinned == site)[:1].tolist()
        },
        unwary_probability=probability(avoidance.unwary_probability) if reacts else None,
        turn_offs=turn_offs(
            model.network, avoidance.turnings, dict(zip(chosen, ranks, strict=True))
        ),
        drives=routes,
        closures=model.places.traffic.closures,
        idle=[name for name in counted if name not in sending] if counted else None,
        situation=situation(model),
        assumptions=[
            *assumptions(model),
            *in_plain_sight(roadblocks),
            *doubled_up(roadblocks, score.capture, chosen),
        ],
        warnings=[
            *choice.warnings,
            *posts_on_closed_streets(model, dict(zip(ranks, closed, strict=True))),
            *overworked_stations(model, roadblocks),
            *thin_margins(roadblocks),
            *reliances(model, routes, tally.flow_before),
            *model.warnings,
        ],
    )
    return with_ranges(result, tally) if model.evaders[0].trips.habits.spread else result


def _change(difference: float) -> float:
    """Return what a post adds. It is below 0 only if it turns drivers away from a better one."""
    return difference if difference < -_ROUNDING else probability(difference)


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
        "efficiency": float(closes.data[flow[closes.indices].argmax()]),
        "cost": float(problem.candidates.cost[candidate]),
        "device": None if device == NO_DEVICE else model.scenario.roadblocks.devices[device].name,
        "fixed": not problem.candidates.free[candidate],
    }


def _when(problem: Problem, score: Score, candidate: int) -> dict:
    if (model := problem.model).response is None:
        return {"ready_s": None, "margin_s": None, "station": None}
    ready, timing = float(problem.candidates.ready[candidate]), score.timing(candidate)
    margin, last_s = timing.deadline - ready, max(timing.last_s or 0, ready + 60)
    is_held = timing.last_s is not None and np.isfinite(last_s)
    station, start = problem.station[candidate], start_s(model)
    return {
        "ready_at": None if start is None or ready == np.inf else time_of_day(start + ready),
        "ready_s": ready if np.isfinite(ready) else None,
        "margin_s": round(margin, 6) if np.isfinite(margin) else None,
        "on_time_probability": timing.on_time,
        "hold_until_s": 60.0 * math.ceil(last_s / 60) if is_held else None,
        "station": None if station == NO_STATION else model.places.stations[station].name,
    }


def _places(model: Model) -> list[Located]:
    """Return each place once, though several evaders may name it."""
    places = model.places
    lists = (*places.sources, *places.havens, places.stations, [s.place for s in places.sightings])
    once: dict[object, Located] = {}
    for place in (place for listed in lists for place in listed):
        once.setdefault(
            (place.role, place.name, place.nodes.tobytes(), place.point, place.beyond_m), place
        )
    return list(once.values())


def _on_legal_arcs(model: Model, flow: FloatArray) -> FloatArray:
    """Return the passes of the network's arcs: of one that is cut, its busiest segment's."""
    arcs, most = model.arcs, np.zeros(model.network.arc_count)
    np.maximum.at(
        most, arcs.legal, np.bincount(arcs.over(arcs.legal, arcs.segment), flow, len(arcs))
    )
    return most


def _part_flows(model: Model, *flows: FloatArray) -> list[PartFlow]:
    segments = model.arcs.segments
    before, after = (np.bincount(model.arcs.segment, flow, len(segments)) for flow in flows)
    return [
        PartFlow(street, segments.start[part], segments.end[part], before[part], after[part])
        for street, parts in segments.altered.items()
        for part in parts
        if len(parts) > 1
    ]
