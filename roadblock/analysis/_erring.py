"""The stress test in which every driver wanders more than he was assumed to."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from roadblock.common import InputError, Progress, StepCache, probability, release_memory
from roadblock.evasion import ModelledEvader, NoTrip, build_getaways
from roadblock.evasion.drivers import ChainDriver, Trips, drivers_for
from roadblock.model import Problem
from roadblock.problem import Chosen

_MORE_DETOUR = 0.2
# In arcs of all chains together, each of which takes some hundreds of bytes.
_ARCS_AT_ONCE, _ARCS_A_BATCH = 12_000_000, 4_000_000


def against_erring(
    problem: Problem, chosen: Chosen, progress: Progress
) -> tuple[float | None, float]:
    """Return the capture and the mean detour. The first is None past the limit on chains.

    Capture is a sum over trips, so a large case is worked out a batch of trips at a time. Lambda
    is then tuned to the detour in each batch, and not once for them all.
    """
    model, capture, detour = problem.model, 0.0, 0.0
    try:
        batches = _batches([_erring(evader) for evader in model.evaders])
        for number, trips in enumerate(batches, 1):
            doing = f"Stress test {number}/{len(batches)}" if batches[1:] else "Stress test"
            with suppress(NoTrip):
                found = _against(problem, chosen, trips, doing, progress)
                capture, detour = capture + found[0], detour + found[1]
            release_memory()
    except InputError:  # without `invert`, these havens need more chains than the limit
        return None, sum(each.weight * each.driving.detour for each in model.evaders) + _MORE_DETOUR
    return probability(capture), detour


def _against(
    problem: Problem, chosen: Chosen, trips: list[Trips], doing: str, progress: Progress
) -> tuple[float, float]:
    """Return the capture and the detour of some trips, each as a part of that of all."""
    model, cache = problem.model, StepCache()
    getaways = build_getaways(
        model.scenario, model.places, trips, cache, lambda step: progress(f"{doing}. {step}")
    )
    capture = model.threat_of(getaways, cache).capture_once(problem.candidates, chosen)
    return capture, sum(each.weight * each.driving.detour for each in getaways.evaders)


def _erring(evader: ModelledEvader) -> Trips:
    detour = evader.driving.detour + _MORE_DETOUR
    wandering = {"model": "wandering", "lambda_": None, "invert": False, "detour": detour}
    settings = evader.trips.settings.model_copy(update=wandering)
    plain = replace(evader.trips.habits, spread=0.0)  # he errs on his own
    return replace(evader.trips, settings=settings, habits=plain, is_rough=True)


def _batches(all_trips: list[Trips]) -> list[list[Trips]]:
    """Return all the trips at once or, of a large case, each evader's in parts."""
    sizes = [cast(ChainDriver, driver).size[1] for driver in drivers_for(all_trips)]
    if sum(sizes) <= _ARCS_AT_ONCE:
        return [all_trips]
    batches = []
    for trips, size in zip(all_trips, sizes, strict=True):
        # Split by what needs a chain of its own.
        has_ring = any(haven.beyond_m for haven in trips.havens)
        key = "sources" if has_ring or trips.settings.haven_choice == "nearest" else "havens"
        places = [place for place in getattr(trips, key) if place.weight]
        count = min(math.ceil(size / _ARCS_A_BATCH), len(places))
        for part in (places[first::count] for first in range(count)):
            share = sum(place.weight for place in part)
            scaled: Any = [replace(place, weight=place.weight / share) for place in part]
            batches.append([replace(trips, weight=trips.weight * share, **{key: scaled})])
    return batches
