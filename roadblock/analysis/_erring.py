"""The stress test in which every driver wanders more than he was assumed to."""

import math
from collections.abc import Iterator
from dataclasses import replace

from roadblock.common import InputError, Progress
from roadblock.model import Model, NoTrip, build_model, chain_arcs
from roadblock.places import Located, Places
from roadblock.problem import Candidates, Chosen
from roadblock.scenario import Evader, Scenario

_MORE_DETOUR = 0.2
# In arcs of all chains together, each of which takes some hundreds of bytes.
_ARCS_AT_ONCE, _ARCS_A_BATCH = 12_000_000, 4_000_000


def against_erring(
    model: Model, candidates: Candidates, chosen: Chosen, progress: Progress
) -> tuple[float | None, float]:
    """Return the capture and the mean detour. The first is None past the limit on chains.

    Capture is a sum over trips, so a large case is worked out a batch of trips at a time. Lambda
    is then tuned to the detour in each batch, and not once for them all.
    """
    modelled = iter(model.evaders)
    wandering = {"model": "wandering", "lambda_": None, "invert": False}
    evaders = [
        evader.model_copy(
            update=wandering | {"detour": next(modelled).driving.detour + _MORE_DETOUR}
        )
        if evader.weight
        else evader
        for evader in model.scenario.evaders
    ]
    scenario = model.scenario.model_copy(update={"evaders": evaders})

    def scored(scenario: Scenario, places: Places, doing: str) -> tuple[float, float]:
        erring = build_model(
            scenario,
            model.network,
            places,
            lambda step: progress(f"{doing}. {step}"),
            segments=model.arcs.segments,
            is_rough=True,
        )
        detour = sum(own.weight * own.driving.detour for own in erring.evaders)
        return erring.capture(candidates, chosen), detour

    try:
        arcs = chain_arcs(scenario, model.network, model.places)
        if sum(arcs.values()) <= _ARCS_AT_ONCE:
            capture, detour = scored(scenario, model.places, "Stress test")
            return min(capture, 1.0), detour
        capture = detour = 0.0
        for own, (index, size) in zip(model.evaders, arcs.items(), strict=True):
            evader, count = evaders[index], math.ceil(size / _ARCS_A_BATCH)
            alone = scenario.model_copy(update={"evaders": [evader]})
            batches = list(_batches(evader, model.places, index, count))
            for number, (share, places) in enumerate(batches, 1):
                try:
                    found = scored(alone, places, f"Stress test {number}/{len(batches)}")
                except NoTrip:
                    continue
                capture += own.weight * share * found[0]
                detour += own.weight * share * found[1]
        return min(capture, 1.0), detour
    except InputError:  # without `invert`, these havens need more chains than the limit
        return None, sum(own.weight * own.driving.detour for own in model.evaders) + _MORE_DETOUR


def _batches(
    evader: Evader, places: Places, index: int, count: int
) -> Iterator[tuple[float, Places]]:
    """Split one evader's trips by what needs a chain of its own. Yield each part's share too."""
    sources, havens = places.sources[index], places.havens[index]
    by_source = evader.haven_choice == "nearest" or any(haven.beyond_m for haven in havens)
    ends: list[Located] = [end for end in (sources if by_source else havens) if end.weight]
    for first in range(min(count, len(ends))):
        share = sum(end.weight for end in ends[first::count])
        part = [replace(end, weight=end.weight / share) for end in ends[first::count]]
        own = (part, havens) if by_source else (sources, part)
        yield share, replace(places, sources=[own[0]], havens=[own[1]])
