"""Each evader of a scenario as Markov chains."""

from dataclasses import dataclass

from roadblock._errors import InputError
from roadblock._types import FloatArray, Progress, silent
from roadblock._words import first_few, percent
from roadblock.markov import Chain
from roadblock.model.drivers import (
    Journey,
    Mishaps,
    Trip,
    Walk,
    calibrate,
    chain_count,
    detour_of,
    direct_walk,
    inverted_chain,
    journeys,
    refuse_too_many,
    trips,
    wandering_walk,
)
from roadblock.network import Arcs, Network, Roads
from roadblock.places import Located, Places
from roadblock.scenario import Evader, Scenario, origin_of

DEFAULT_LAMBDA = 0.03
DEFAULT_DETOUR = 0.2
_ABSURD_DETOUR = 6
_PAIRS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Driver:
    """One evader, with a chain for each of its trips."""

    evader: Evader
    name: str
    weight: float  # sums to 1 over drivers
    roads: Roads  # all that it may use
    lambda_: float
    detour: float
    stranded: float  # as a share of all evaders
    trips: list[Trip]
    chains: list[Chain]
    havens: list[list[str]]  # for each chain, the haven at each of its targets


def build_drivers(
    scenario: Scenario, network: Network, arcs: Arcs, places: Places, progress: Progress = silent
) -> tuple[list[Driver], list[str]]:
    """Return the evaders that have any weight, and warnings about their trips."""
    total = sum(evader.weight for evader in scenario.evaders)
    penalties = {evader.against_one_way for evader in scenario.evaders}
    roads = {penalty: Roads.of(network, arcs, penalty=penalty) for penalty in penalties}
    drivers, warnings, mishaps = [], [], Mishaps()
    for index, ways in _journeys(scenario, network, places, roads).items():
        evader = scenario.evaders[index]
        name = evader.name or f"Evader {index + 1}"
        weight, before = max(evader.weight / total, 1e-100), len(mishaps.stranded)
        found = []
        for journey in ways:
            for trip in trips(evader, weight, journey, mishaps):
                found.append(trip)
                progress(f"Finding the routes of {name}: chain {len(found)}")
        own, seconds = roads[evader.against_one_way], arcs.seconds(network, evader.against_one_way)
        lambda_, detour, chains, havens = _chains(evader, found, seconds, progress)
        stranded = sum(share for *_, share in mishaps.stranded[before:])
        drivers.append(
            Driver(evader, name, weight, own, lambda_, detour, stranded, found, chains, havens)
        )
        wanted = evader.detour or DEFAULT_DETOUR
        if _is_calibrated(evader) and found and abs(detour - wanted) > 0.005:
            warnings.append(
                f"{name} cannot make a detour of {wanted:.0%} on these roads. "
                f"The plan assumes the nearest that is possible, {detour:.1%}."
            )
        elif detour > _ABSURD_DETOUR:
            warnings.append(
                f"With lambda = {lambda_:g}, the trips of {name} take {detour + 1:,.0f} times as "
                "long as the fastest. For a driver, set detour in its place."
            )
    return drivers, _told(mishaps, any(driver.trips for driver in drivers)) + warnings


def _journeys(
    scenario: Scenario, network: Network, places: Places, roads: dict[float | None, Roads]
) -> dict[int, list[Journey]]:
    found: dict[int, list[Journey]] = {}
    chains = arcs = 0
    for index, evader in enumerate(scenario.evaders):
        if not evader.weight:
            continue
        own = roads[evader.against_one_way]
        for journey in journeys(evader, places.sources[index], places.havens[index], own, network):
            chains += chain_count(evader, journey)
            arcs += chain_count(evader, journey) * len(journey.roads.arc)
            refuse_too_many(origin_of(scenario), chains, arcs)
            found.setdefault(index, []).append(journey)
    return found


def _is_calibrated(evader: Evader) -> bool:
    return evader.model == "wandering" and evader.lambda_ is None


def _chains(
    evader: Evader, found: list[Trip], seconds: FloatArray, progress: Progress
) -> tuple[float, float, list[Chain], list[list[str]]]:
    """Return lambda, the detour, the chains and the havens at their targets."""
    lambda_ = DEFAULT_LAMBDA if evader.lambda_ is None else min(evader.lambda_, 1e100)
    detour = None
    if evader.invert:
        chains = [inverted_chain(trip, lambda_) for trip in found]
        havens = [trip.target_names for trip in found]
    else:
        walks: list[Walk] = []
        for trip in found:
            progress(f"Building chain {len(walks) + 1:,} of {len(found):,}")
            is_direct = evader.model == "direct"
            walks.append(
                direct_walk(trip) if is_direct else wandering_walk(trip, u_turns=evader.u_turns)
            )
        if _is_calibrated(evader):
            lambda_, detour = calibrate(walks, evader.detour or DEFAULT_DETOUR, seconds, progress)
        chains, havens = [w.chain(lambda_) for w in walks], [w.target_names for w in walks]
    return lambda_, detour_of(chains, found, seconds) if detour is None else detour, chains, havens


def _told(mishaps: Mishaps, any_trip: bool) -> list[str]:
    """Return warnings about the mishaps, or raise if they leave nothing to plan for."""
    stranded = sum(share for *_, share in mishaps.stranded)
    there = sum(share for *_, share in mishaps.already_there)
    if not any_trip:
        source, haven, _ = mishaps.stranded[0]
        if haven.beyond_m is not None:
            raise InputError(
                f"{haven.where} cannot be reached: no road from {source.name} gets that far away. "
                "Give a shorter distance, or a larger network."
            )
        raise InputError(
            f"{haven.where} cannot be reached from {source.name}: no route leads there. "
            "Check for one-way streets or a gap in the network, or move one of the two places."
        )
    if stranded + there > 1 - 1e-12 and mishaps.already_there:
        source, haven, _ = mishaps.already_there[0]
        raise InputError(
            f"{source.where} is on the same junction as the haven {haven.name}, so there is no "
            "drive to stop. Move one of the two places."
        )
    warnings = []
    if mishaps.stranded:
        warnings.append(
            f"{percent(stranded, 0)} of evaders have no route, and do not count as captured: "
            f"{_pairs(mishaps.stranded)}."
        )
    if mishaps.already_there:
        warnings.append(
            f"{percent(there, 0)} of evaders start on the same junction as their haven, so nothing "
            f"can stop them: {_pairs(mishaps.already_there)}."
        )
    return warnings


def _pairs(pairs: list[tuple[Located, Located, float]]) -> str:
    named = list(dict.fromkeys(f"from {source.name} to {haven.name}" for source, haven, _ in pairs))
    return first_few(named, _PAIRS_NAMED, clauses=True)
