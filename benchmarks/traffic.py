"""Does a learned profile predict times, and what does an hour or a closure cost?"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks._cases import city_file, city_network
from benchmarks._figures import Figure, median_seconds, python_in, real_data, show
from benchmarks.taxis import TAXIS
from roadblock.common import FloatArray
from roadblock.evasion import Timing
from roadblock.learning._by_hour import hourly_speeds, slots_of
from roadblock.learning._speeds import fitted_speeds, speed_factor
from roadblock.network import Network
from roadblock.report import write_profile
from roadblock.scenario import Uncertainty, When
from roadblock.traffic import read_profile, slowing_by
from roadblock.trips import MatchedTrips, matched, read_trips
from roadblock.trips import Path as Driven

ZONE, LEFT_OUT = ZoneInfo("Europe/Lisbon"), 5  # one trip in so many, as in `learn`
POSTS_M, READY_S = (1000, 2000, 3000), np.arange(60, 601, 30)
SPREADS = Uncertainty(evader_speed=0.2)  # as the presets have it


def _passes(trips: MatchedTrips, path: Driven, network: Network) -> FloatArray:
    """Return the modelled and the recorded seconds: to each post on a trip, and in all."""
    graph, position = trips.streets.graph, path.position[path.timed]
    is_legal = graph.arc < network.arc_count
    per_edge = np.where(is_legal, network.seconds[graph.arc * is_legal], graph.seconds)
    metres, modelled = (path.total(own, position) for own in (trips.streets.metres, per_edge))
    driven = path.trip.seconds[path.timed] - path.trip.seconds[path.timed[0]]
    at = [*np.searchsorted(metres, [m for m in POSTS_M if m < metres[-1]]), -1]
    return np.column_stack([modelled[at], driven[at]])


def _figures(name: str, passes: list[FloatArray]) -> Iterator[Figure]:
    modelled, driven = np.array([own[-1] for own in passes]).T
    errors = abs(modelled / driven - 1)
    resampled = np.random.default_rng(0).choice(errors, (500, len(errors)))
    yield Figure(
        f"Median error in the time of {len(errors)} trips that were left out: {name}",
        f"{np.median(errors):.1%} ± {100 * np.median(resampled, axis=1).std():.1f}",
    )
    modelled, driven = np.vstack([own[:-1] for own in passes]).T
    scale = np.sort(Timing(0, 0, SPREADS).clocks(20_000, 0, np.random.default_rng(0)).scale)
    stated = (1 - np.searchsorted(scale, READY_S / modelled[:, None]) / len(scale)).ravel()
    was, tenth = (driven[:, None] >= READY_S).ravel(), (stated * 9.999).astype(int)
    gap = abs(np.bincount(tenth, stated - was)).sum() / len(was)
    likely = (stated >= 0.7) & (stated < 0.95)
    yield Figure(
        "Its `on_time_probability`: Brier score; mean gap by tenths; and stated 70 to 95%",
        f"{((stated - was) ** 2).mean():.3f}; {100 * gap:.1f} points; "
        f"{stated[likely].mean():.0%} stated and {was[likely].mean():.0%} on time",
    )


def prediction(file: Path) -> Iterator[Figure]:
    network = city_network("porto")[0]
    trips = matched(read_trips(str(real_data(TAXIS))), network)
    is_left_out = np.random.default_rng(0).permutation(len(trips.paths)) % LEFT_OUT == 0
    fitted, tested = (
        [trips.paths[at] for at in np.flatnonzero(is_left_out == own)] for own in (False, True)
    )
    speeds = hourly_speeds(trips, fitted, slots_of(fitted, ZONE), fitted_speeds(trips, fitted))
    write_profile(file, list(speeds.rows()))
    profile, slots, ones = read_profile(file), slots_of(tested, ZONE), np.ones(network.arc_count)
    by_slot = {}
    for slot in np.unique(slots).tolist():
        when = When(3600 * (slot % 24), (5 * (slot // 24),))
        slowing = slowing_by(profile, network, when, ones, [])[0]
        by_slot[slot] = replace(network, seconds=network.seconds * slowing)
    scaled = replace(network, seconds=network.seconds / speed_factor(trips, fitted))
    for name, at in (
        ("the map's own times", lambda _: network),
        ("one factor", lambda _: scaled),
        ("the profile", by_slot.__getitem__),
    ):
        pairs = zip(tested, slots.tolist(), strict=True)
        yield from _figures(name, [_passes(trips, path, at(slot)) for path, slot in pairs])


def cost(file: Path) -> Iterator[Figure]:
    folder = str(file.parent)
    flags = [f"--network={city_file('porto')}", "--source=41.158,-8.615", "--haven=beyond:5 km"]
    flags += ["--preset=realistic", "--budget=6", "--set=response.delay=60", f"--out={folder}"]
    plan = partial(python_in, folder, "-m", "roadblock", "plan", *flags)
    changes = {
        "a closure": ["--closed=street:Rua de Santa Catarina"],
        "an hour": ["--when=Fri 17:30"],
        "an hour, with that profile": ["--when=Fri 17:30", f"--set=traffic.profile={file}"],
    }
    plan()
    plain, *others = median_seconds(plan, *(partial(plan, *own) for own in changes.values()))
    for name, seconds in zip(changes, others, strict=True):
        yield Figure(
            f"Cached `realistic` plan on Porto with {name}, against one without",
            f"{seconds / plain:.2f} times as long ({seconds:.1f} s)",
            "at most 1.2",
            seconds <= 1.2 * plain,
        )


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from prediction(file := Path(folder, "speeds.csv"))
        yield from cost(file)


if __name__ == "__main__":
    show(run())
