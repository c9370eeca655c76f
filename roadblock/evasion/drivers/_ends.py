"""Drawing where a `typical` evader's routes end, before the ways there are drawn."""

from dataclasses import dataclass, replace

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.evasion.drivers._destinations import DestinationDistribution, Region
from roadblock.evasion.drivers._driver import UnroutedPairs
from roadblock.evasion.drivers._routes import allotted, evenly
from roadblock.evasion.habits import BATCH, World
from roadblock.places import Located


@dataclass(frozen=True, eq=False)
class DrawnEnds:
    """The ends of the routes from one source, in order of their havens."""

    source: int
    havens: list[Located]
    haven: IntArray  # (draws,) into `havens`
    state: IntArray  # (draws,) of the region
    weight: FloatArray  # (draws,) shares of all evaders
    fastest_s: FloatArray  # (nodes,) from where the routes begin
    direct_s: FloatArray  # (nodes,) from the source


def drawn_ends(
    region: Region,
    source: int,
    world: World,
    z: FloatArray,
    past: FloatArray,
    count: int,
    rng: np.random.Generator,
    unrouted: UnroutedPairs,
) -> DrawnEnds:
    """Give each haven its share of one source's draws, and each draw the state that it ends at.

    Args:
        region: What he can use.
        source: Into the sources of its trips.
        world: Of his habits.
        z: The weight of all routes to each state; (states,).
        past: That of the routes that pass every sighting; (states,).
        count: About how many to draw.
        rng: Makes the draws.
        unrouted: Is given the havens that he cannot reach, or is at already.
    """
    trips, start = region.trips, region.starts[source]
    place, nearest = trips.sources[source], trips.settings.haven_choice == "nearest"
    direct_s, options = region.ends_from(start)
    fastest_s, options = direct_s, [each.in_world(trips.habits, world) for each in options]
    havens = [option.haven for option in options]
    odds = np.array([haven.weight for haven in havens])
    if nearest:
        least = [direct_s[region.is_there(haven, start)].min(initial=np.inf) for haven in havens]
        odds = np.arange(len(havens)) == np.argmin(least)
    shares = trips.weight * place.weight * odds
    for index in np.flatnonzero(shares):
        haven, states = havens[index], options[index].states
        # A haven that is spread out has a route if the spot that was guessed has one.
        if not (len(states) and z[states[0]] > 0):
            unrouted.stranded.append((place, haven, float(shares[index])))
            shares[index] = 0
        elif len(states) == 1 and trips.source_nodes[source] in haven.nodes_in(trips.graph):
            unrouted.already_there.append((place, haven, float(shares[index])))
    if region.observed:
        options, likelihood = _given_observations(region, options, start, z, past)
        shares *= likelihood
        fastest_s = region.time_since_seen
    counts, weights = allotted(shares, count, rng)
    picked = [
        each.states[evenly(each.weights * (z[each.states] > 0), draws, _offsets(draws, rng))]
        for each, draws in zip(options, counts.tolist(), strict=True)
        if draws
    ]
    which = np.repeat(np.arange(len(havens)), counts)
    state = np.concatenate([which[:0], *picked])
    return DrawnEnds(source, havens, which, state, weights[which], fastest_s, direct_s)


def _given_observations(
    region: Region,
    options: list[DestinationDistribution],
    start: int,
    z: FloatArray,
    past: FloatArray,
) -> tuple[list[DestinationDistribution], FloatArray]:
    """Return the options by Bayes's rule, and the chance that a trip to each is seen so."""
    chance = np.divide(past, z, out=np.zeros_like(z), where=z > 0)
    seen_m, likelihood = 0.0, np.zeros(len(options))
    if any(option.haven.beyond_m for option in options):
        away = region.away_m(start)
        seen_m = max(away[region.graph.tail[edges]].min() for edges in region.observed)
    later = [replace(each, weights=each.weights * chance[each.states]) for each in options]
    for index, (before, after) in enumerate(zip(options, later, strict=True)):
        # A getaway is over once it has crossed its ring.
        if after.weights.any() and seen_m < (before.haven.beyond_m or np.inf):
            likelihood[index] = after.weights.sum() / (before.weights @ (z[before.states] > 0))
    return later, likelihood


def _offsets(count: int, rng: np.random.Generator) -> FloatArray:
    """Return where in its slice each draw is. The four of a batch share theirs out at random."""
    place = rng.permuted(np.tile(np.arange(BATCH), (count // BATCH, 1)), axis=1).ravel()
    return np.asarray(place - np.arange(count) % BATCH + rng.random(count))
