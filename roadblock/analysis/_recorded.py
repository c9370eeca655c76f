"""A plan against trips that were really driven."""

from dataclasses import dataclass, replace

import numpy as np

from roadblock.analysis._result import Recorded, ScoredTrip
from roadblock.common import (
    NOISE,
    FloatArray,
    InputError,
    IntArray,
    Progress,
    counted,
    group_numbers,
    members,
    ranks,
    written_distance,
)
from roadblock.evasion import SampledThreat
from roadblock.evasion.drivers import Routes
from roadblock.markov import NO_ARC
from roadblock.model import Model, Problem
from roadblock.network import DrivableArcs, geometry_of, great_circle_m, projected
from roadblock.places import Located
from roadblock.problem import Chosen
from roadblock.response import Sites
from roadblock.trips import MatchedTrips, Path, Recording, dropped_text, matched, require_map

START_M = 200.0  # a trip is from a source if it starts this near


@dataclass(frozen=True, eq=False)
class Getaway:
    """A recorded trip from a source, until it has escaped."""

    path: Path
    source: Located
    end: float  # as a position of the path


@dataclass(frozen=True, eq=False)
class _Start:
    source: Located
    centre: FloatArray
    rings_m: list[float]  # of all its havens; infinite for a place


def recorded_getaways(
    model: Model, recording: Recording, progress: Progress
) -> tuple[MatchedTrips, list[Getaway]]:
    """Match the trips that start at a source. All others are left out of its recording."""
    require_map(recording, model.network)
    starts = _starts(model)
    nearest, metres = _nearest(starts, [trip.points[0] for trip in recording.trips])
    near = metres <= START_M + np.array([start.source.distance_m for start in starts])[nearest]
    if len(near) and not near.any():
        raise InputError(
            f"{recording.origin} has no trip that starts within {START_M:.0f} m of a source: the "
            f"nearest starts {written_distance(metres.min())} from one. Move the source, or check "
            "that latitude and longitude are not swapped."
        )
    own = [recording.trips[index] for index in np.flatnonzero(near)]
    others = (recording.trips[index] for index in np.flatnonzero(~near))
    recording = replace(recording.without(others, "other_start"), trips=own)
    trips = matched(recording, model.network, progress)
    start_of = nearest[near]
    found = [_getaway(trips, path, starts[start_of[path.number]]) for path in trips.paths]
    getaways = [getaway for getaway in found if getaway]
    stayed = (path.trip for path, getaway in zip(trips.paths, found, strict=True) if not getaway)
    recording = trips.recording.without(stayed, "no_escape")
    if not getaways:
        raise InputError(
            f"{recording.origin} has no trip that escapes: {dropped_text(recording.listed())}. "
            "Give beyond: a shorter distance."
        )
    paths = [getaway.path for getaway in getaways]
    return replace(trips, recording=recording, paths=paths), getaways


def recorded(
    problem: Problem,
    chosen: Chosen,
    trips: MatchedTrips,
    getaways: list[Getaway],
    warnings: list[str],
) -> Recorded:
    """Return what a plan does to recorded getaways, each on its own times."""
    model, routes = problem.model, recorded_routes(problem.model, trips, getaways)
    every_pass, once = (
        SampledThreat(len(model.arcs), each).score(problem.candidates, chosen)
        for each in (routes, _once_a_site(routes, model.sites))
    )
    figures = zip(getaways, once.by_route.tolist(), every_pass.too_late.tolist(), strict=True)
    scored = [
        ScoredTrip(
            each.path.trip.name, each.source.name, capture, late, trips.line(each.path, each.end)
        )
        for each, capture, late in figures
    ]
    warnings += trips.recording.warnings
    if model.response and (untimed := sum(len(path.timed) < 2 for path in trips.paths)):
        warnings.append(
            f"{trips.recording.origin} has no times for {counted(untimed, 'trip')}, so the "
            'network\'s speeds stand in for them. If a column has them, name it "time".'
        )
    captures = np.array([trip.capture_probability for trip in scored])
    mean, count = float(captures.mean()), len(captures)
    # Trips that all fare alike show no spread, so they get the largest that there can be.
    spread = captures.std(ddof=1) if np.ptp(captures) > NOISE else 0.5
    error, dropped = float(spread / np.sqrt(count)), dict(trips.recording.dropped)
    return Recorded(
        trips.count,
        count,
        mean,
        error,
        _interval(mean, count),
        dropped,
        trips.recording.listed(),
        scored,
    )


def _interval(mean: float, count: int) -> tuple[float, float]:
    """Return Wilson's 95% interval. It is for trials of 0 or 1, which spread the most."""
    pull = 1.96**2 / count
    half = np.sqrt(pull * mean * (1 - mean) + pull**2 / 4)
    low, high = np.clip((mean + pull / 2 + np.array([-half, half])) / (1 + pull), 0, 1).tolist()
    return low, high


def recorded_routes(model: Model, trips: MatchedTrips, getaways: list[Getaway]) -> Routes:
    """Return recorded getaways as routes past the model's posts, for a `SampledThreat`."""
    graph, routes = trips.streets.graph, []
    both_ways = DrivableArcs.of(model.network, model.arcs.segments, against_one_way=True)
    passes = both_ways.passes(graph, at_junction=model.sites.kind.at_junction)
    arc = _as_modelled(model, both_ways)[passes.arc]
    share = passes.seconds / graph.seconds[passes.edge]
    for getaway in getaways:
        path = getaway.path
        place, post = members(passes.indptr, path.edges)
        position = place + (along := path.along(place, share[post]))
        is_passed = (arc[post] != NO_ARC) & (along >= 0) & (along <= 1)
        is_passed &= (position >= path.position[0]) & (position <= getaway.end)
        seconds = trips.seconds(path, position[is_passed]) + (0 if model.response else np.inf)
        routes.append(Routes.single(arc[post[is_passed]], seconds, 1 / len(getaways)))
    return Routes.joined(routes)


def _as_modelled(model: Model, both_ways: DrivableArcs) -> IntArray:
    """Return the model's arc, or NO_ARC, whose roadblock meets a driver on each of `both_ways`.

    A post that closes a whole road or junction also meets those who drive the wrong way.
    """
    sites, settings = model.sites, model.scenario.roadblocks
    if len(both_ways) == len(model.arcs):  # its own evaders drive the wrong way too
        return np.arange(len(both_ways))
    legal = model.arcs.over(both_ways.legal, both_ways.segment)
    wrong_way = legal if sites.kind.both_ways else NO_ARC
    if sites.kind.at_junction:  # he is stopped as on the road in where the post does best
        usual = 1 if settings.devices else settings.efficiency
        order = np.argsort(np.nan_to_num(sites.efficiency, nan=usual))
        best = np.full(len(sites), NO_ARC)
        best[sites.of_arc[order]] = order
        wrong_way = best[both_ways.head]
    return np.where(both_ways.is_wrong_way, wrong_way, legal)


def _once_a_site(routes: Routes, sites: Sites) -> Routes:
    """A second pass of a post may be the matcher's doing, so it gives time but no second chance."""
    pair = group_numbers(routes.route, sites.of_arc[routes.link])
    latest = np.full(len(pair), -np.inf)
    np.maximum.at(latest, pair, routes.seconds)
    return replace(routes, seconds=latest[pair]).only_steps(ranks(pair) == 0)


def _starts(model: Model) -> list[_Start]:
    """Return each spot at which some evader starts, with the havens of all who do."""
    found: dict[object, _Start] = {}
    for trips in (evader.trips for evader in model.evaders):
        positions = trips.graph.positions(model.network)
        rings = {haven.beyond_m or np.inf for haven in trips.havens if haven.weight}
        for source, node in trips.source_nodes.items():
            start = _Start(trips.sources[source], positions[node], [])
            found.setdefault(tuple(start.centre), start).rings_m.extend(rings)
    return list(found.values())


def _nearest(starts: list[_Start], points: list[FloatArray]) -> tuple[IntArray, FloatArray]:
    from scipy.spatial import KDTree

    centres, fixes = np.array([start.centre for start in starts]), np.reshape(points, (-1, 2))
    nearest = KDTree(projected(centres, centres[0])).query(projected(fixes, centres[0]))[1]
    return nearest, great_circle_m(fixes, centres[nearest])


def _getaway(trips: MatchedTrips, path: Path, start: _Start) -> Getaway | None:
    """End a trip with the road by which it crosses the last ring. With none, it is no getaway."""
    end, ring_m = float(path.position[-1]), max(start.rings_m)
    if np.isfinite(ring_m):
        nodes = trips.streets.graph.head[path.edges[:-1]]
        points = np.vstack([geometry_of(trips.network).node_points(nodes), path.trip.points[-1]])
        away = great_circle_m(points, start.centre)
        away[:-1] *= path.spans[:-1, 1] == 1  # he turned round before that junction
        if away.max() < min(start.rings_m):
            return None
        if away.max() >= ring_m:
            end = min(end, float(np.argmax(away >= ring_m)) + 1)
    return Getaway(path, start.source, end)
