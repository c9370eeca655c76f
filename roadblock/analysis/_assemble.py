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
from roadblock.analysis._posts import closed_arcs, described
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
from roadblock.common import (
    BoolArray,
    FloatArray,
    probability,
    time_of_day,
)
from roadblock.evasion import Avoidance, Score
from roadblock.model import Model, Problem, problem_with
from roadblock.places import Located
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
    sees, seen = _sightings(problem, chosen, tally.captured)
    for count, candidate in enumerate(chosen, start=1):
        rank = ranks[count - 1]
        arcs = model.sites.arcs_of(problem.candidates.site[candidate])
        closed.append(closed_arcs(problem, candidate))
        if not model.sites.kind.at_junction:
            segments, part = model.arcs.segments, model.arcs.segment[arcs[0]]
            spans[rank] = float(segments.start[part]), float(segments.end[part])
        without = score.capture([other for other in chosen if other != candidate])
        avoided = sum(each.share for each in avoidance.turnings if each.candidate == candidate)
        roadblocks.append(
            Roadblock(
                rank=rank,
                capture_probability=probability(tally.captured[arcs].sum()),
                marginal_gain=_change(cumulative[count] - cumulative[count - 1]),
                cumulative_probability=probability(cumulative[count]),
                loss_if_removed=_change(cumulative[-1] - without),
                avoided_probability=probability(avoided) if reacts else None,
                sighting_probability=probability(seen[arcs].sum()) if sees[count - 1] else None,
                **described(problem, candidate, labels, tally.flow_after),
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
        sighting_probability=probability(seen.sum()) if sees.any() else None,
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


def backdrop_of(model: Model) -> Result:
    """Return the result of a plan with no new post: the places, the flows and the remarks."""
    empty = np.zeros(0, dtype=np.int64)
    problem = problem_with(model, empty, empty, empty, np.zeros(0))
    none = Solution(problem.candidates.fixed.tolist(), 0.0, 1.0, 0)
    return assemble(Choice(problem, none, "none", 0, []))


def _change(difference: float) -> float:
    """Return what a post adds. It is below 0 only if it turns drivers away from a better one."""
    return difference if difference < -_ROUNDING else probability(difference)


def _sightings(
    problem: Problem, chosen: list[int], captured: FloatArray
) -> tuple[BoolArray, FloatArray]:
    """Say which posts of a plan are cameras, and give the share first seen on each arc."""
    model, candidates = problem.model, problem.candidates
    if model.scenario.roadblocks.only_sees:
        return np.ones(len(chosen), dtype=bool), captured
    sees = model.is_camera(candidates.site[chosen], problem.device[chosen])
    return sees, model.threat.score(
        candidates.seeing(), chosen
    ).tally().captured if sees.any() else captured


def _when(problem: Problem, score: Score, candidate: int) -> dict:
    if (model := problem.model).response is None:
        return {"margin_s": None}
    ready, timing = float(problem.candidates.ready[candidate]), score.timing(candidate)
    margin, last_s = timing.deadline - ready, max(timing.last_s or 0, ready + 60)
    is_held = timing.last_s is not None and np.isfinite(last_s)
    start = start_s(model)
    return {
        "ready_at": None if start is None or ready == np.inf else time_of_day(start + ready),
        "margin_s": round(margin, 6) if np.isfinite(margin) else None,
        "on_time_probability": timing.on_time,
        "hold_until_s": 60.0 * math.ceil(last_s / 60) if is_held else None,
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
