"""Each evader of a scenario as Markov chains."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roadblock.common import FloatArray, InputError, Progress, first_few, percent
from roadblock.markov import NO_ARC, expected_visits
from roadblock.model.drivers import (
    DRIVERS,
    Demand,
    Driver,
    Driving,
    HavenSpread,
    Routes,
    Trail,
    TripGroup,
    TypicalDriver,
    UnroutedPairs,
    chain_count,
    demands,
    nodes_of,
    refuse_too_many,
    routes_from_chains,
    spread_chains,
    trip_groups,
)
from roadblock.network import AccessProfile, Network, RoutingGraph, routing_graph
from roadblock.places import Located, Places
from roadblock.scenario import Evader, Scenario, Uncertainty, is_sampled, origin_of

_PAIRS_NAMED = 3
_DRAWS = 40_000
_STILL_LIKELY = 0.05
_ELSEWHERE = 'He may be making for somewhere else: try the haven "beyond:5 km".'


class NoTrip(InputError):
    """No evader has a drive to make."""


@dataclass(frozen=True, eq=False)
class ModelledEvader:
    """One evader of a scenario, with a chain for each group of his trips."""

    name: str
    weight: float  # sums to 1 over evaders
    driver: Driver | TypicalDriver
    graph: RoutingGraph  # all that he may use
    groups: list[TripGroup]
    driving: Driving
    stranded: float  # as a share of all evaders
    sources: list[Located]
    routes: tuple[Routes, Routes] | None  # if they are drawn: those to search on, and fresh ones

    @property
    def trail(self) -> Trail | None:
        """Where he has been seen. His routes begin at its end."""
        return self.driver.trail if isinstance(self.driver, TypicalDriver) else None


def build_evaders(
    scenario: Scenario,
    network: Network,
    places: Places,
    progress: Progress,
    draws: int | None = None,
    *,
    is_rough: bool = False,
) -> tuple[list[ModelledEvader], list[str]]:
    """Return the evaders that have any weight, and warnings about their trips."""
    total, spreads = sum(e.weight for e in scenario.evaders), scenario.uncertainty or Uncertainty()
    evaders, told, unrouted = [], [], UnroutedPairs()
    draws = draws or spreads.draws or _DRAWS
    for index, graph, own_demands in list(_demands(scenario, network, places)):
        evader, sources, havens = (
            scenario.evaders[index],
            places.sources[index],
            places.havens[index],
        )
        name = evader.name or f"Evader {index + 1}"
        weight, before = max(evader.weight / total, 1e-100), len(unrouted.stranded)
        spread, rng = (
            HavenSpread(network, graph, spreads.havens),
            np.random.default_rng([spreads.seed, index]),
        )
        groups: list[TripGroup] = []
        driver: Driver | TypicalDriver
        routes = None
        if evader.model == "typical":
            driver = TypicalDriver(
                evader, network, graph, sources, havens, spread, places.sightings
            )
            routes, driving = driver.draw(weight, round(draws * weight), rng, unrouted, progress)
        else:
            driver = DRIVERS[evader.model](evader, is_rough=is_rough or is_sampled(scenario))
            for demand in own_demands:
                for group in trip_groups(
                    evader, weight, demand, unrouted, by_source=driver.by_source
                ):
                    groups.append(group)
                    progress(f"Finding the routes of {name}: chain {len(groups)}")
            driving = driver.drive(groups, progress)
            if is_sampled(scenario):
                progress(f"Drawing the getaways of {name}")
                chains = spread_chains(driver, groups, driving, spread)
                at = {int(nodes_of(s, graph)[0]): i for i, s in enumerate(sources) if s.weight}
                routes = routes_from_chains(chains, at, draws, rng)
        stranded = sum(share for *_, share in unrouted.stranded[before:])
        own = routes.split() if routes is not None else None
        evaders.append(
            ModelledEvader(name, weight, driver, graph, groups, driving, stranded, sources, own)
        )
        told.append(driver.warnings(name, driving) + _too_near(spread, sources, havens))
    if places.sightings:
        evaders = _given_the_trail(evaders, places)
        likely = (own for own, e in zip(told, evaders, strict=True) if e.weight > _STILL_LIKELY)
        return evaders, [text for own in likely for text in own]
    any_trip = any(each.groups or (each.routes and len(each.routes[0])) for each in evaders)
    return evaders, _told(unrouted, any_trip) + [text for own in told for text in own]


def _given_the_trail(evaders: list[ModelledEvader], places: Places) -> list[ModelledEvader]:
    """Return the evaders with the weights that Bayes's rule gives them and their sources."""
    drawn = [evader.routes for evader in evaders if evader.routes]
    chance, last = sum(own.weight.sum() for own, _ in drawn), places.sightings[-1].place
    rings = [h.beyond_m for own in places.havens for h in own if h.beyond_m and h.weight]
    if not chance:
        raise InputError(
            f"{last.where}: no getaway to these havens passes there. "
            + ("He is past the distance of beyond:. Give a longer one." if rings else _ELSEWHERE)
        )
    known = []
    for evader, routes in zip(evaders, drawn, strict=True):
        searched, fresh = (replace(own, weight=own.weight / chance) for own in routes)
        weight = max(float(fresh.weight.sum()), 1e-100)
        shares = np.bincount(fresh.source, fresh.weight, len(evader.sources)) / weight
        sources = [
            replace(source, weight=source.weight and max(share, 1e-100))
            for source, share in zip(evader.sources, shares.tolist(), strict=True)
        ]
        changes: dict[str, Any] = {"weight": weight, "stranded": 0.0, "sources": sources}
        known.append(replace(evader, routes=(searched, fresh), **changes))
    return known


def street_flow(evaders: list[ModelledEvader], streets: int) -> FloatArray:
    """Return the expected passes of the edges of each street, with no roadblocks."""
    flow = np.zeros(streets)
    for evader in evaders:
        if evader.routes is not None:
            routes = evader.routes[0]
            weights = np.repeat(routes.weight, np.diff(routes.first))
            flow += np.bincount(evader.graph.street[routes.edge], weights, streets)
            continue
        for group, chain in zip(evader.groups, evader.driving.chains, strict=True):
            passes = expected_visits(chain, chain.starts)[chain.tail] * chain.probability
            flow += np.bincount(
                group.graph.street[chain.arc], passes * (chain.arc != NO_ARC), streets
            )
    return flow


def chain_arcs(scenario: Scenario, network: Network, places: Places) -> dict[int, int]:
    """Return, by the index of each evader who has weight, the arcs of all his chains together."""
    return {
        index: sum(_chain_count(scenario.evaders[index], own) * len(own.graph.arc) for own in found)
        for index, _, found in _demands(scenario, network, places)
    }


def _chain_count(evader: Evader, demand: Demand) -> int:
    return chain_count(evader, demand, by_source=DRIVERS[evader.model](evader).by_source)


def _demands(
    scenario: Scenario, network: Network, places: Places
) -> Iterator[tuple[int, RoutingGraph, list[Demand]]]:
    """Yield each evader's index, graph and demands for chains, while they keep to the limits."""
    chains = arcs = 0
    for index, evader in enumerate(scenario.evaders):
        if not evader.weight:
            continue
        sources, havens, found = places.sources[index], places.havens[index], []
        wait = scenario.network.ferry_wait or 0.0
        profile = AccessProfile(evader.against_one_way, bool(evader.turn_restrictions), False, wait)
        graph = routing_graph(network, profile, (p.point for p in sources + havens if p.weight))
        for demand in (
            demands(evader, sources, havens, graph, network) if evader.model in DRIVERS else ()
        ):
            count = _chain_count(evader, demand)
            chains, arcs = chains + count, arcs + count * len(demand.graph.arc)
            refuse_too_many(origin_of(scenario), chains, arcs)
            found.append(demand)
        yield index, graph, found


def _told(unrouted: UnroutedPairs, any_trip: bool) -> list[str]:
    """Return warnings about the pairs with no trip, or raise if they leave nothing to plan for."""
    stranded = sum(share for *_, share in unrouted.stranded)
    there = sum(share for *_, share in unrouted.already_there)
    if not any_trip:
        source, haven, _ = unrouted.stranded[0]
        if haven.beyond_m is not None:
            raise NoTrip(
                f"{haven.where} cannot be reached: no road from {source.name} gets that far away. "
                "Give a shorter distance, or a larger network."
            )
        raise NoTrip(
            f"{haven.where} cannot be reached from {source.name}: no route leads there. "
            "Check for one-way streets or a gap in the network, or move one of the two places."
        )
    if stranded + there > 1 - 1e-12 and unrouted.already_there:
        source, haven, _ = unrouted.already_there[0]
        raise NoTrip(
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


def _too_near(spread: HavenSpread, sources: list[Located], havens: list[Located]) -> list[str]:
    """Return a warning of the havens that are guesses, and may as well be at a source."""
    if not (pairs := spread.reaching(sources, havens)):
        return []
    return [
        "A haven is at a source, or nearer to it than the guess is good for, so these getaways "
        f"hardly drive at all: {_pairs([(*pair, 0.0) for pair in pairs])}. Check both places."
    ]


def _pairs(pairs: list[tuple[Located, Located, float]]) -> str:
    named = list(dict.fromkeys(f"from {source.name} to {haven.name}" for source, haven, _ in pairs))
    return first_few(named, _PAIRS_NAMED, clauses=True)
