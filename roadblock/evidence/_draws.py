"""Whole routes that pass some sightings, drawn once and kept: an incident asks for them often."""

import hashlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from roadblock.common import Progress, StepCache
from roadblock.evasion.drivers import DRIVERS, Driving, RouteEnd, Routes, Trips
from roadblock.files import Arrays, array_from_json, cached, digest_of, json_from_array

_KEPT = 8  # sets in memory
_CODE = ("evasion", "markov", "network")  # the parts that decide a route


@dataclass(frozen=True, eq=False)
class Drawn:
    """One driver's routes. They weigh as much as the getaways that pass his sightings."""

    routes: Routes
    driving: Driving

    def __bool__(self) -> bool:
        """Say whether it can be kept on disk, where there is no place for trips with no route."""
        return not (self.driving.unrouted.stranded or self.driving.unrouted.already_there)


def drawn(trips: Trips, draws: int, steps: StepCache, progress: Progress) -> Drawn:
    """Return the routes of some trips, from memory or from disk if they have been drawn before."""
    key = _key(trips, draws)

    def draw() -> Drawn:
        rng = np.random.default_rng([trips.habits.seed, trips.number, len(trips.sightings)])
        return Drawn(*DRIVERS[trips.settings.model](trips).draw(draws, rng, progress))

    def kept() -> Drawn:
        return cached(f"routes-{key}", draw, _packed, _unpacked) if trips.network.digest else draw()

    return steps.get(Drawn, (key, trips.network), kept, _KEPT)


def _key(trips: Trips, draws: int) -> str:
    names = ["name", "weight", "point", "lat", "lon", "beyond_m", "is_exit", "is_guess", "within_m"]
    places = [
        (own.nodes.tolist(), *(getattr(own, name) for name in names))
        for own in (*trips.sources, *trips.havens)
    ]
    habits, learned = trips.habits, hashlib.sha256()
    if known := habits.known:
        for value in (*vars(known.likings).values(), *vars(known.ends or known.likings).values()):
            learned.update(np.asarray(value).tobytes())
    parts = (
        *(_program(), trips.network.digest, trips.profile, draws, places, len(trips.sources)),
        *(trips.name, trips.number, trips.weight, trips.settings, trips.spread_m),
        *(habits.spread, habits.seed, learned.hexdigest()),
        [seen.ways for seen in trips.sightings],
    )
    return digest_of(repr(parts))


@cache
def _program() -> str:
    package = Path(__file__).parent.parent
    files = sorted(path for part in _CODE for path in (package / part).rglob("*.py"))
    return digest_of(np.__version__, files)


def _packed(found: Drawn) -> Arrays:
    own = found.driving
    driving = array_from_json([own.ends, own.lambda_, own.detour, list(own.warnings)])
    return {each.name: getattr(found.routes, each.name) for each in fields(Routes)} | {
        "driving": driving
    }


def _unpacked(arrays: Arrays) -> Drawn:
    ends, lambda_, detour, warnings = json_from_array(arrays["driving"])
    driving = Driving([RouteEnd(*end) for end in ends], lambda_, detour, warnings=warnings)
    return Drawn(Routes(*(arrays[each.name] for each in fields(Routes))), driving)
