"""A plan against trips that were really driven."""

from collections.abc import Iterator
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
    written_distance,
)
from roadblock.markov import ROUNDING_S
from roadblock.model import Model
from roadblock.model.drivers import nodes_of
from roadblock.network import geometry_of, great_circle_m, projected
from roadblock.places import Located
from roadblock.problem import Candidates, Chosen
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
    model: Model,
    candidates: Candidates,
    chosen: Chosen,
    trips: MatchedTrips,
    getaways: list[Getaway],
    warnings: list[str],
) -> Recorded:
    """Return what a plan does to recorded getaways, each on its own times."""
    on_edge: dict[int, list[tuple[int, float, float]]] = {}
    for post in chosen:
        for edge, (share, efficiency) in _passes(model, candidates, post, trips).items():
            on_edge.setdefault(edge, []).append((post, share, efficiency))
    scored = []
    for getaway in getaways:
        path, missed, too_late = getaway.path, dict[int, float](), False
        for post, position, efficiency in _passed(getaway, on_edge):
            passing_s = trips.seconds(path, np.array([position]))[0] + ROUNDING_S
            if model.clock and candidates.free[post] and candidates.ready[post] > passing_s:
                too_late = True
            else:  # a second pass of one post may be the matcher's doing, so it is no second chance
                missed.setdefault(post, 1 - efficiency)
        capture, line = 1 - float(np.prod(list(missed.values()))), trips.line(path, getaway.end)
        scored.append(ScoredTrip(path.trip.name, getaway.source.name, capture, too_late, line))
    warnings += trips.recording.warnings
    if model.clock and (untimed := sum(len(path.timed) < 2 for path in trips.paths)):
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


def _passes(
    model: Model, candidates: Candidates, post: int, trips: MatchedTrips
) -> dict[int, tuple[float, float]]:
    """Return the matcher's edges that pass a post: how far along each, and with what efficiency.

    A post that closes a whole road or junction also meets those who drive the wrong way.
    """
    arcs, kind, streets, closes = (
        model.arcs,
        model.sites.kind,
        trips.streets,
        candidates.closes[[post]],
    )
    legal, wrong_way = {}, {}
    for arc, efficiency in zip(closes.indices.tolist(), closes.data.tolist(), strict=True):
        segment, backward = arcs.segment[arc], int(arcs.backward[arc])
        edges, share = (
            streets.edges[arcs.segments.street[segment]].tolist(),
            arcs.segments.post[segment],
        )
        along = (1.0, 1.0) if kind.at_junction else (share, 1 - share)
        legal[edges[backward]] = along[backward], efficiency
        if not (kind.is_directed or kind.at_junction):
            wrong_way[edges[1 - backward]] = along[1 - backward], efficiency
    if kind.at_junction:
        entering = np.flatnonzero(streets.graph.head == candidates.site[post]).tolist()
        wrong_way = dict.fromkeys(entering, (1.0, float(closes.data.max(initial=0))))
    return wrong_way | legal


def _passed(
    getaway: Getaway, on_edge: dict[int, list[tuple[int, float, float]]]
) -> Iterator[tuple[int, float, float]]:
    """Yield each post that a getaway passes, its position on the path, and its efficiency."""
    for place, edge in enumerate(getaway.path.edges.tolist()):
        for post, share, efficiency in on_edge.get(edge, ()):
            along = float(getaway.path.along(place, share))
            if 0 <= along <= 1 and getaway.path.position[0] <= place + along <= getaway.end:
                yield post, place + along, efficiency


def _starts(model: Model) -> list[_Start]:
    """Return each spot at which some evader starts, with the havens of all who do."""
    found: dict[object, _Start] = {}
    havens = [
        h for e, h in zip(model.scenario.evaders, model.places.havens, strict=True) if e.weight
    ]
    for evader, own in zip(model.evaders, havens, strict=True):
        positions = evader.graph.positions(model.network)
        rings = {haven.beyond_m or np.inf for haven in own if haven.weight}
        for source in (source for source in evader.sources if source.weight):
            centre = positions[nodes_of(source, evader.graph)[0]]
            found.setdefault(tuple(centre), _Start(source, centre, [])).rings_m.extend(rings)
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
