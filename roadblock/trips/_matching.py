"""Map matching by a hidden Markov model, after Newson and Krumm (2009).

A fix's hidden state is a point on an edge. It is likelier the nearer it is to the fix, and the less
the route from the last one differs from the straight line. Viterbi's algorithm finds the likeliest
run, for all trips at once. A car may turn round at any fix, as well as at a junction.
"""

from collections.abc import Iterator

import numpy as np

from roadblock.common import (
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    Progress,
    offsets_from_counts,
    silent,
)
from roadblock.network import Network, great_circle_m
from roadblock.trips._cleaning import has_gap, stands_still
from roadblock.trips._links import Links
from roadblock.trips._matched import MatchedTrips, Path
from roadblock.trips._recording import Recording, Trip, dropped_text
from roadblock.trips._streets import Candidates, Streets

_USUAL_M, _USUAL_SHARE = 40.0, 0.05  # by which a route differs from the straight line
_NO_ROUTE = 60.0  # the cost of a step that has none
_TURNS_ROUND = 6.5  # the cost of doing so at a fix: a little more than at a junction
_TRIES = 3  # each without the fixes at which the last one broke
_ON_THE_MAP = 0.7  # of a trip's fixes, from the first that is to the last
_LEAVES_FIXES, _LEAVES_M = 3, 500.0  # a trip that is off it for longer ends there
_FIXES_AT_ONCE = 400_000

Numbered = list[tuple[int, Trip]]


def matched(recording: Recording, network: Network, progress: Progress = silent) -> MatchedTrips:
    """Return the trips on the streets, or raise `InputError` if none is."""
    require_map(recording, network)
    waiting = list(enumerate(recording.trips))
    paths: dict[int, Path] = {}
    if waiting:
        streets = Streets(network, np.vstack([trip.points for trip in recording.trips]))
    for _ in range(_TRIES):
        batches, waiting = list(_batches(waiting)), []
        for batch in batches:
            progress(f"Matching trips to the streets: {len(paths):,} of {len(recording.trips):,}")
            near, found = _on_the_map(streets, batch)
            kept = {number for number, _ in near}
            off = (trip for number, trip in batch if number not in kept)
            recording = recording.without(off, "off_the_map")
            broken = []
            for (number, _), path in zip(near, _paths(streets, near, found), strict=True):
                if isinstance(path, Path):
                    paths[number] = path
                elif not stands_still(path) and not has_gap(path, timed=False):
                    waiting.append((number, path))
                else:
                    broken.append(path)
            recording = recording.without(broken, "no_route")
    recording = recording.without((trip for _, trip in waiting), "no_route")
    if not paths:
        raise InputError(
            f"{recording.origin} has no trip that can be used: "
            f"{dropped_text(recording.listed())}. Check that "
            "the network covers them, that latitude and longitude are not swapped, and that each "
            "fix has its time and its car's id."
        )
    in_order = [paths[number] for number in sorted(paths)]
    return MatchedTrips(recording, network, streets, in_order)


def require_map(recording: Recording, network: Network) -> None:
    """Refuse a network that trips cannot be laid on."""
    if network.geometry is None:
        raise InputError(
            f"{recording.origin} cannot be matched: the network has no coordinates. Use a map."
        )


def _batches(trips: Numbered) -> Iterator[Numbered]:
    batch = np.cumsum([len(trip.points) for _, trip in trips]) // _FIXES_AT_ONCE
    for own in np.unique(batch):
        yield [trips[index] for index in np.flatnonzero(batch == own)]


def _on_the_map(streets: Streets, trips: Numbered) -> tuple[Numbered, Candidates]:
    """Leave out the fixes that are near no street, and the trips that have too few others."""
    found = streets.candidates(streets.flat(np.vstack([trip.points for _, trip in trips])))
    is_near, first, kept = found.edge.max(axis=1) >= 0, 0, []
    for number, whole in trips:
        own = is_near[first : (first := first + len(whole.points))]
        near = np.flatnonzero(own)
        away = great_circle_m(whole.points[near[:-1]], whole.points[near[1:]])
        if len(leaves := np.flatnonzero((np.diff(near) > _LEAVES_FIXES) & (away > _LEAVES_M))):
            near = near[: leaves[0] + 1]
            own[near[-1] + 1 :] = False
        trip = whole.at(near)
        if (
            stands_still(trip)
            or has_gap(trip, timed=False)
            or len(near) < _ON_THE_MAP * (np.ptp(near) + 1)
        ):
            own[:] = False
        else:
            kept.append((number, trip))
    return kept, Candidates(found.edge[is_near], found.share[is_near], found.cost[is_near])


def _paths(streets: Streets, trips: Numbered, found: Candidates) -> Iterator[Path | Trip]:
    """Yield each trip's path; or, where that breaks, the trip without the fixes at the breaks."""
    if not trips:
        return
    fixes = streets.flat(np.vstack([trip.points for _, trip in trips]))
    first = offsets_from_counts(np.array([len(trip.points) for _, trip in trips]))
    came = np.delete(np.arange(len(fixes)), first[1:] - 1)  # the fix at which each step starts
    links = Links(streets, fixes[came], fixes[came + 1])
    state, turns, is_broken = _viterbi(streets, found, links, first, came)
    fix = np.arange(len(fixes))
    edge, share = found.edge[fix, state], found.share[fix, state]
    leaves_by = found.edge[fix, state ^ turns]
    driven, step = links.routes(np.where(is_broken[came], -1, leaves_by[came]), edge[came + 1])
    added = np.zeros(len(fixes), dtype=np.int64)
    added[came + 1] = np.bincount(step, minlength=len(came))
    before = np.cumsum(added)
    for (number, trip), low, high in zip(trips, first, first[1:], strict=False):
        if (breaks := is_broken[low:high]).any():
            yield trip.at(np.flatnonzero(~breaks & ~np.roll(breaks, 1)))
            continue
        # The way back along a street is one more edge, after that of the fix at which he turned.
        turned, place = np.flatnonzero(turns[low:high]), before[low:high] - before[low]
        edges = np.append(edge[low], driven[before[low] : before[high - 1]])
        edges = np.insert(edges, place[turned] + 1, leaves_by[low + turned])
        place += np.cumsum(turns[low:high]) - turns[low:high]
        spans = np.tile([0.0, 1.0], (len(edges), 1))
        spans[place[turned], 1] = share[low + turned]
        spans[place[turned] + 1, 0] = 1 - share[low + turned]
        yield Path(number, trip, edges, spans, place, share[low:high])


def _viterbi(
    streets: Streets, found: Candidates, links: Links, first: IntArray, came: IntArray
) -> tuple[IntArray, BoolArray, BoolArray]:
    """Return each fix's likeliest candidate, if he turns round there, and if no route leads on.

    Candidates come in pairs, of the two directions of a street, so `^ 1` turns one round.
    """
    between, lengths = links.costs(found.edge[came], found.edge[came + 1]), np.diff(first)
    metres = streets.metres[found.edge].astype(np.float32)
    driven = found.share * metres

    def step_costs(fix: IntArray, step: IntArray) -> FloatArray:
        ahead = driven[fix + 1, None, :] - driven[fix, :, None]
        route = np.where(
            found.edge[fix, :, None] == found.edge[fix + 1, None, :],
            ahead,  # which noise may make less than 0
            metres[fix, :, None] + between[step] + ahead,
        )
        straight = links.straight_m[step, None, None]
        return np.asarray(abs(route - straight) / (_USUAL_M + _USUAL_SHARE * straight))

    total, best = found.cost.astype(float), np.zeros(found.edge.shape, dtype=np.int8)
    broke, has_turned = np.zeros((2, *found.edge.shape), dtype=bool)
    reverse = np.arange(found.edge.shape[1]) ^ 1
    for number in range(lengths.max() - 1):
        trip = np.flatnonzero(lengths > number + 1)
        fix = first[trip] + number
        costs = step_costs(fix, fix - trip).clip(max=_NO_ROUTE)
        turning = np.where(found.edge[fix] < 0, np.inf, total[fix][:, reverse] + _TURNS_ROUND)
        has_turned[fix] = (turning < total[fix]) & (number > 0)
        through = np.where(has_turned[fix], turning, total[fix])[:, :, None] + costs
        best[fix + 1] = chosen = through.argmin(axis=1)
        total[fix + 1] += through.min(axis=1)
        broke[fix + 1] = np.take_along_axis(costs, chosen[:, None], axis=1)[:, 0] >= _NO_ROUTE
    state, turns = total.argmin(axis=1), np.zeros(len(total), dtype=bool)
    for number in reversed(range(lengths.max() - 1)):
        fix = first[:-1][lengths > number + 1] + number
        leaves_as = best[fix + 1, state[fix + 1]]
        turns[fix] = has_turned[fix, leaves_as]
        state[fix] = leaves_as ^ turns[fix]
    return state, turns, np.roll(broke[np.arange(len(state)), state], -1)
