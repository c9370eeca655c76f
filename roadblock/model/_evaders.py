"""Each evader of a scenario as Markov chains."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from roadblock._errors import InputError
from roadblock._types import FloatArray, Progress
from roadblock._words import first_few, percent
from roadblock.markov import NO_ARC, expected_visits
from roadblock.model.drivers import (
    DRIVERS,
    Demand,
    Driver,
    Driving,
    TripGroup,
    UnroutedPairs,
    chain_count,
    demands,
    refuse_too_many,
    trip_groups,
)
from roadblock.network import AccessProfile, Network, RoutingGraph, routing_graph
from roadblock.places import Located, Places
from roadblock.scenario import Scenario, origin_of

_PAIRS_NAMED = 3


@dataclass(frozen=True, eq=False)
class ModelledEvader:
    """One evader of a scenario, with a chain for each group of his trips."""

    name: str
    weight: float  # sums to 1 over evaders
    driver: Driver
    graph: RoutingGraph  # all that he may use
    groups: list[TripGroup]
    driving: Driving
    stranded: float  # as a share of all evaders


def build_evaders(
    scenario: Scenario, network: Network, places: Places, progress: Progress
) -> tuple[list[ModelledEvader], list[str]]:
    """Return the evaders that have any weight, and warnings about their trips."""
    total = sum(evader.weight for evader in scenario.evaders)
    evaders, warnings, unrouted = [], [], UnroutedPairs()
    for number, driver, graph, own_demands in list(_demands(scenario, network, places)):
        evader = driver.evader
        name = evader.name or f"Evader {number}"
        weight, before = max(evader.weight / total, 1e-100), len(unrouted.stranded)
        groups = []
        for demand in own_demands:
            for group in trip_groups(evader, weight, demand, unrouted, by_source=driver.by_source):
                groups.append(group)
                progress(f"Finding the routes of {name}: chain {len(groups)}")
        driving = driver.drive(groups, progress)
        stranded = sum(share for *_, share in unrouted.stranded[before:])
        evaders.append(ModelledEvader(name, weight, driver, graph, groups, driving, stranded))
        warnings += driver.warnings(name, driving)
    return evaders, _told(unrouted, any(each.groups for each in evaders)) + warnings


def street_flow(evaders: list[ModelledEvader], streets: int) -> FloatArray:
    """Return the expected passes of the edges of each street, with no roadblocks."""
    flow = np.zeros(streets)
    for evader in evaders:
        for group, chain in zip(evader.groups, evader.driving.chains, strict=True):
            passes = expected_visits(chain, chain.starts)[chain.tail] * chain.probability
            flow += np.bincount(
                group.graph.street[chain.arc], passes * (chain.arc != NO_ARC), streets
            )
    return flow


def _demands(
    scenario: Scenario, network: Network, places: Places
) -> Iterator[tuple[int, Driver, RoutingGraph, list[Demand]]]:
    """Yield each evader's number, driver, graph and demands, while they stay within the limits."""
    chains = arcs = 0
    for index, evader in enumerate(scenario.evaders):
        if not evader.weight:
            continue
        driver, found = DRIVERS[evader.model](evader), []
        sources, havens = places.sources[index], places.havens[index]
        wait = scenario.network.ferry_wait or 0.0
        profile = AccessProfile(evader.against_one_way, bool(evader.turn_restrictions), False, wait)
        graph = routing_graph(network, profile, (p.point for p in sources + havens if p.weight))
        for demand in demands(evader, sources, havens, graph, network):
            count = chain_count(evader, demand, by_source=driver.by_source)
            chains, arcs = chains + count, arcs + count * len(demand.graph.arc)
            refuse_too_many(origin_of(scenario), chains, arcs)
            found.append(demand)
        yield index + 1, driver, graph, found


def _told(unrouted: UnroutedPairs, any_trip: bool) -> list[str]:
    """Return warnings about the pairs with no trip, or raise if they leave nothing to plan for."""
    stranded = sum(share for *_, share in unrouted.stranded)
    there = sum(share for *_, share in unrouted.already_there)
    if not any_trip:
        source, haven, _ = unrouted.stranded[0]
        if haven.beyond_m is not None:
            raise InputError(
                f"{haven.where} cannot be reached: no road from {source.name} gets that far away. "
                "Give a shorter distance, or a larger network."
            )
        raise InputError(
            f"{haven.where} cannot be reached from {source.name}: no route leads there. "
            "Check for one-way streets or a gap in the network, or move one of the two places."
        )
    if stranded + there > 1 - 1e-12 and unrouted.already_there:
        source, haven, _ = unrouted.already_there[0]
        raise InputError(
            f"{source.where} is on the same junction, or spot, as the haven {haven.name}, so "
            "there is no drive to stop. Move one of the two places."
        )
    warnings = []
    if unrouted.stranded:
        warnings.append(
            f"{percent(stranded, 0)} of evaders have no route, and do not count as captured: "
            f"{_pairs(unrouted.stranded)}."
        )
    if unrouted.already_there:
        warnings.append(
            f"{percent(there, 0)} of evaders start on the same junction, or spot, as their haven, "
            f"so nothing can stop them: {_pairs(unrouted.already_there)}."
        )
    return warnings


def _pairs(pairs: list[tuple[Located, Located, float]]) -> str:
    named = list(dict.fromkeys(f"from {source.name} to {haven.name}" for source, haven, _ in pairs))
    return first_few(named, _PAIRS_NAMED, clauses=True)
