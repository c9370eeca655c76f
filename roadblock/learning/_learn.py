"""All that is learned from a recording, and its test on trips that were left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from roadblock.common import BoolArray, FloatArray, InputError, Progress, counted, silent
from roadblock.learning._by_hour import HourlySpeeds, hourly_speeds, slots_of
from roadblock.learning._choices import Choices
from roadblock.learning._costs import fitted_costs
from roadblock.learning._driver import Cost, named_costs, rescaled, usual_costs
from roadblock.learning._ends import trip_ends
from roadblock.learning._likings import LikingFit
from roadblock.learning._places import Cluster, busiest, clusters
from roadblock.learning._sparse import corrected_costs
from roadblock.learning._speeds import (
    Speed,
    at_speeds,
    fitted_speeds,
    speed_factor,
    time_error,
    trip_times,
)
from roadblock.network import Network, points_along
from roadblock.places import Likings, LocalKnowledge
from roadblock.trips import Hours, MatchedTrips, Path, Recording, dropped_text, matched

_LEAST_TRIPS = 5
_FEW_TRIPS = 50
_LEFT_OUT = 5  # one trip in this many
_MOST_TESTED, _TEST_DRAWS = 600, 10
_MOST_HAVENS = 50
_UNMOVED = 0.05  # a network whose times end up further from the learned ones has kept its own


@dataclass(frozen=True)
class Prediction:
    """How well a driver and speeds predict the trips that were left out. None: no such trip."""

    log_likelihood: float | None  # of a route, given its ends; a mean
    overlap: float | None  # the share of a route's length that the driver drives too; a mean
    time_error: float | None  # as a share of a trip's time; a median


@dataclass(frozen=True)
class ByHour:
    """A profile; and the median error in the time of a trip that was left out of its fit."""

    speeds: HourlySpeeds
    error: float | None
    one_factor_error: float | None  # with the network's times, all scaled alike


@dataclass(frozen=True)
class Learned:
    """docs/reference/other-outputs.md says what each field means."""

    trips: int
    matched: int
    dropped: dict[str, int]
    dropped_trips: list[dict[str, str]]
    driver: dict[str, Cost]
    by_highway: dict[str, Cost]  # factors on the cost of a second
    routes: int
    speeds: dict[str, Speed]
    speed_factor: float | None  # in place of the speeds, where the network keeps its own times
    hours: str | None
    source: Cluster
    havens: list[Cluster]
    left_out: int
    learned: Prediction
    usual: Prediction
    with_likings: Prediction | None  # None if they predict no better
    liking_spread: float  # of their prior, by cross-validation
    knowledge: LocalKnowledge | None  # None if neither they nor the trips' ends do
    by_hour: ByHour | None
    notes: list[str]
    warnings: list[str]


def learn(
    recording: Recording,
    network: Network,
    hours: Hours | None = None,
    progress: Progress = silent,
    reread: Callable[[dict[str, float]], Network] | None = None,
    by_hour: bool = False,
    zone: ZoneInfo | None = None,
) -> Learned:
    """Fit the speeds, and then the driver who reckons with those speeds.

    `reread` gives the network with some `network.speeds`, to see whether its data lets them count.
    With `by_hour`, speeds are also fitted by the day and hour of the clocks in `zone`.
    """
    trips, rng = matched(recording, network, progress), np.random.default_rng(0)
    paths, dropped, warnings = trips.paths, trips.recording.listed(), [*recording.warnings]
    if len(paths) < _LEAST_TRIPS:
        raise InputError(
            f"{recording.origin} has {counted(len(paths), 'trip')} that can be used"
            + f" (left out: {dropped_text(dropped)})" * bool(dropped)
            + f". Give at least {_LEAST_TRIPS}, and better some hundreds."
        )
    if len(paths) < _FEW_TRIPS:
        warnings.append(f"{len(paths)} trips are few to learn from. Mind the standard errors.")
    is_left_out = rng.permutation(len(paths)) % _LEFT_OUT == 0
    fitted, tested = (
        [paths[i] for i in np.flatnonzero(is_left_out == own)] for own in (False, True)
    )

    progress("Fitting the speeds")
    in_hours = _within(hours, fitted, recording.origin, warnings)
    speeds = fitted_speeds(trips, in_hours)
    if not speeds:
        warnings.append(
            f"{recording.origin} has no times, so the network's speeds are kept. "
            'If a column has them, name it "time".'
        )
    elif not any(speed.standard_error is not None for speed in speeds.values()):
        warnings.append("No class of road was driven enough. The network's speeds were scaled.")
    timed, factor = at_speeds(network, speeds), None
    hourly = _by_hour(trips, is_left_out, speeds, zone, warnings) if by_hour else None
    if reread and speeds and not hourly:  # a profile's speeds count on any network
        read = reread({name: speed.kph for name, speed in speeds.items()})
        if abs(read.seconds.sum() / timed.seconds.sum() - 1) > _UNMOVED:
            timed, factor = network, speed_factor(trips, in_hours)
            warnings.append(
                "The network has travel times of its own, which network.speeds does not replace. "
                f"The scenario keeps them, with a speed_factor of {factor:g} for the driver."
            )
    # People keep to main roads even when those are jammed. So the fit starts from the driver who
    # takes the usual routes, however slow the roads have turned out to be.
    usual = usual_costs(network)
    start = rescaled(usual, network, timed)
    choices = Choices(trips, fitted, timed)
    if fit := fitted_costs(choices, start, rng, progress):
        fit = corrected_costs(fit, trips, fitted, choices, timed, start, rng, progress)
    else:
        warnings.append("No trip is long and direct enough to tell the driver's costs.")
    costs = fit.costs if fit else start
    driver, by_highway = named_costs(fit, start, network)
    driven = replace(timed, seconds=timed.seconds / (factor or 1))
    predicted = partial(_predicted, trips, tested, hours, progress=progress)
    own_costs, liking = rescaled(costs, timed, driven), LikingFit(network, costs, rng, progress)
    spread, likings = liking.chosen(choices)
    with_likings = predicted(driven, own_costs, likings) if spread else None
    if spread:  # that test is over, so every trip may now count
        likings = liking.improved(Choices(trips, paths, timed), spread, likings)
    starts, ends = _ends(trips, 0), _ends(trips, -1)
    going = trip_ends(starts, ends, network)
    return Learned(
        trips=trips.count,
        matched=len(paths),
        dropped=dict(trips.recording.dropped),
        dropped_trips=dropped,
        driver=driver,
        by_highway=by_highway,
        routes=fit.routes if fit else 0,
        speeds=speeds,
        speed_factor=factor,
        hours=hours.text if hours else None,
        source=busiest(starts),
        havens=clusters(ends, _MOST_HAVENS),
        left_out=len(tested),
        learned=predicted(driven, own_costs),
        usual=predicted(network, usual),
        with_likings=with_likings,
        liking_spread=spread,
        knowledge=LocalKnowledge(likings, going, len(paths)) if spread or going else None,
        by_hour=hourly,
        notes=recording.notes,
        warnings=warnings,
    )


def _by_hour(
    trips: MatchedTrips,
    is_left_out: BoolArray,
    speeds: dict[str, Speed],
    zone: ZoneInfo | None,
    warnings: list[str],
) -> ByHour:
    origin, slots = trips.recording.origin, slots_of(trips.paths, zone)
    has_time = (slots >= 0) & np.array([len(path.timed) > 1 for path in trips.paths])
    if (has_time & ~is_left_out).sum() < _LEAST_TRIPS - 1 or not speeds:
        raise InputError(
            f"{origin} has too few trips with a date and a time for --by-hour. Give some hundreds "
            "that have both, or leave that flag out."
        )
    if zone is None and any(path.trip.offset_s == 0 for path in trips.paths):
        warnings.append(
            f"The times of {origin} are UTC, and so are the profile's. For local time, add "
            "--timezone, such as --timezone Europe/Lisbon."
        )

    def some(which: BoolArray) -> list[Path]:
        return [trips.paths[at] for at in np.flatnonzero(which)]

    def fitted_to(which: BoolArray) -> HourlySpeeds:
        return hourly_speeds(trips, some(which), slots[which], speeds)

    fitted, tested, network = has_time & ~is_left_out, has_time & is_left_out, trips.network
    trial, times = fitted_to(fitted), [trip_times(trips, [], network)]
    for slot in np.unique(slots[tested]).tolist():
        then = replace(network, seconds=trial.seconds(slot))
        times.append(trip_times(trips, some(tested & (slots == slot)), then))
    scaled = replace(network, seconds=network.seconds / speed_factor(trips, some(fitted)))
    errors = time_error(np.vstack(times)), time_error(trip_times(trips, some(tested), scaled))
    return ByHour(fitted_to(has_time), *errors)  # that test is over, so every trip may now count


def _within(hours: Hours | None, paths: list[Path], origin: str, warnings: list[str]) -> list[Path]:
    if hours is None:
        return paths
    if hours.zone is None and any(path.trip.offset_s == 0 for path in paths):
        warnings.append(
            f"The times of {origin} are UTC, and so is --hours. For local time, add --timezone, "
            "such as --timezone Europe/Lisbon."
        )
    own = [path for path in paths if len(path.timed) > 1 and hours.holds(path.trip)]
    if not own:
        raise InputError(
            f"{origin} has no trip to learn from that sets off in --hours {hours.text}. "
            "Widen the hours, and check that the trips have times of day."
        )
    return own


def _predicted(
    trips: MatchedTrips,
    paths: Sequence[Path],
    hours: Hours | None,
    network: Network,
    costs: FloatArray,
    likings: Likings | None = None,
    *,
    progress: Progress,
) -> Prediction:
    error = time_error(
        trip_times(trips, [p for p in paths if not hours or hours.holds(p.trip)], network)
    )
    choices = Choices(trips, paths[:: len(paths) // _MOST_TESTED + 1], network)
    rng = np.random.default_rng(0)
    routes = np.arange(len(choices.routes))
    rivals = choices.rivals(routes, costs, _TEST_DRAWS, rng, progress, likings)
    if rivals is None or not (kept := rivals.is_purposeful[:, 0]).any():
        return Prediction(None, None, error)
    return Prediction(
        float(rivals.log_likelihood[kept].mean()), float(rivals.overlap[kept].mean()), error
    )


def _ends(trips: MatchedTrips, which: int) -> FloatArray:
    """Return where on the streets each trip starts (0), or ends (-1)."""
    graph = trips.streets.graph
    edge = np.array([path.edges[which] for path in trips.paths])
    share = np.array([path.share[which] for path in trips.paths])
    return points_along(trips.network, graph.street[edge], abs(graph.backward[edge] - share))
