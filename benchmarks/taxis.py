"""Plans against recorded trips: the taxis of Porto and San Francisco, from each busy rank.

Every second trip from a rank is kept for scoring. Nothing is fitted to those, and no plan but
hindsight sees them.
"""

import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from benchmarks._cases import city_file
from benchmarks._figures import Figure, real_data, show
from roadblock import Scenario
from roadblock.analysis import recorded, recorded_getaways
from roadblock.common import silent
from roadblock.learning import learn
from roadblock.network import (
    Network,
    geometry_of,
    great_circle_m,
    points_along,
    projected,
    unprojected,
)
from roadblock.planning import Case
from roadblock.readers import load_network
from roadblock.report import learned_scenario
from roadblock.report.content import plan_document
from roadblock.report.gis import write_learned
from roadblock.scenario import USUAL_HABITS
from roadblock.solve import Search
from roadblock.trips import Recording, Trip, read_trips

BUDGET, EFFICIENCY, RING_M, CLEAR_M = 6, 0.8, 2000, 1000
RANK_M, LEAST_TRIPS = 150, 14
# The driver's destinations were tuned on the first, third and so on of the usable trips, counted
# without those at these positions, whose wild fixes could not be read at the time.
USABLE, USABLE_CABS = 2389, 3989
UNCOUNTED = (
    *(2, 125, 149, 189, 388, 518, 801, 1050, 1102, 1296, 1397),
    *(1470, 1590, 1610, 1668, 1878, 1912, 2018, 2024, 2218, 2338),
)
TAXIS, CABS = "trips/porto_taxis.csv.gz", "trips/san_francisco_cabs.csv.gz"
NEAR_M = 300  # no trip that starts further from a rank is scored
PLANS = {
    "basic": "`basic`",
    "realistic": "`realistic`",
    "habits": "`realistic` with habits",
    "fleeing": "`fleeing`; its claim is for taxis that do not react",
    "anywhere": "The same without `max_speed` and `clearance`",
    "learned": "After `learn` on the other trips",
    "elsewhere": "After `learn` on those that start at no rank",
    "havens": "After `learn`, with its havens in place of `beyond:`",
    "own": "Greedy on the other half of the rank's own trips",
    "hindsight": "Hindsight: greedy on all of the rank's trips",
}


class City(NamedTuple):
    """Streets, ranks and trips."""

    file: str
    network: Network
    ranks: np.ndarray
    known: Recording  # for learning, and for every choice that was made
    unseen: Recording


class Outcome(NamedTuple):
    """One plan from one rank."""

    captures: list[float]  # of each scored trip
    claim: float | None
    likely: list[float] | None


def streets(file: str) -> Network:
    anywhere = {"sources": "node:0", "havens": "node:0"}
    return load_network(Scenario.from_dict({"network": {"file": file}, "evaders": anywhere}))


def porto() -> City:
    whole = read_trips(str(real_data(TAXIS)))
    if len(whole.trips) != USABLE:
        raise SystemExit("Other trips are now dropped, so the halves are mixed. Keep them apart.")
    whole = replace(whole, trips=[t for at, t in enumerate(whole.trips) if at not in UNCOUNTED])
    known, unseen = (replace(whole, trips=whole.trips[half::2]) for half in (0, 1))
    file = city_file("porto")
    return City(file, streets(file), np.array(list(ranks(whole))), known, unseen)


def san_francisco() -> City:
    file, whole = str(real_data("trips/san_francisco.graphml.gz")), read_trips(str(real_data(CABS)))
    if len(whole.trips) != USABLE_CABS:
        raise SystemExit("Other trips are now dropped, so the halves are mixed. Keep them apart.")
    network = streets(file)
    junctions = geometry_of(network).node_points()
    spots = np.array([at for at in ranks(whole) if great_circle_m(junctions, at).min() < RANK_M])
    unseen = [trip for trip in whole.trips[1::2] if is_from(spots, trip)]
    known = [trip for at, trip in enumerate(whole.trips) if at % 2 == 0 or not is_from(spots, trip)]
    return City(file, network, spots, replace(whole, trips=known), replace(whole, trips=unseen))


def is_from(spots: np.ndarray, trip: Trip) -> bool:
    return bool(great_circle_m(spots, trip.points[0]).min() <= NEAR_M)


def ranks(recording: Recording) -> Iterator[np.ndarray]:
    """Yield the (lon, lat) of each spot from which enough trips get beyond the ring."""
    far = [t for t in recording.trips if great_circle_m(t.points, t.points[0]).max() > RING_M]
    starts = np.array([trip.points[0] for trip in far])
    while len(starts):
        flat = projected(starts, starts[0])
        near = max(KDTree(flat).query_ball_point(flat, RANK_M), key=len)
        if len(near) < LEAST_TRIPS:
            return
        middle = near[np.hypot(*(flat[near] - np.median(flat[near], axis=0)).T).argmin()]
        yield starts[middle]
        starts = starts[great_circle_m(starts, starts[middle]) > 400]  # no trip counts twice


def scenario_at(file: str, rank: np.ndarray, folder: Path) -> dict[str, Any]:
    """Return the benchmark's scenario. Posts stand between the two circles."""
    band = shapely.Point(0, 0).buffer(RING_M + 100, 32) - shapely.Point(0, 0).buffer(CLEAR_M, 32)
    path = folder / f"{rank[0]}_{rank[1]}.geojson"
    path.write_text(shapely.to_geojson(shapely.transform(band, lambda p: unprojected(p, rank))))
    return {
        "network": {"file": file},
        "budget": BUDGET,
        "evaders": [{"sources": f"{rank[1]}, {rank[0]}", "havens": f"beyond:{RING_M} m"}],
        "roadblocks": {"efficiency": EFFICIENCY, "candidates": f"file:{path}"},
    }


def greedy_on(case: Case, recording: Recording, path: Path) -> Path:
    """Write the posts that a plain greedy picks on some trips, by the scenario's own sites."""
    trips, getaways = recorded_getaways(case.model, recording, silent)
    street, network = trips.streets.graph.street, case.network
    driven = [np.unique(street[own.path.edges[: int(own.end)]]) for own in getaways]
    rows = np.repeat(np.arange(len(driven)), list(map(len, driven)))
    passes = csr_array(
        (np.ones(len(rows)), (rows, np.concatenate(driven))), (len(driven), network.street_count)
    )
    allowed, missed, chosen = (
        case.model.sites.allowed[: network.street_count].copy(),
        np.ones(len(driven)),
        [],
    )
    for _ in range(BUDGET):
        chosen.append(int(np.argmax(missed @ passes * allowed)))
        allowed[chosen[-1]] = False
        missed *= 1 - EFFICIENCY * passes[:, [chosen[-1]]].toarray().ravel()
    path.write_text("lon,lat\n" + "".join(f"{x},{y}\n" for x, y in points_along(network, chosen)))
    return path


def learned_keys(city: City, trips: Recording, path: Path) -> tuple[dict[str, Any], Network]:
    """Return the scenario that `learn` writes, and the streets at its speeds."""
    learned = learn(trips, city.network)
    assert learned.knowledge is not None
    write_learned(path, learned.knowledge, city.network)
    keys = tomllib.loads(learned_scenario(learned, "", {"file": city.file}, str(path)))
    return keys, load_network(Scenario.from_dict(keys))


def cases_at(
    city: City, rank: np.ndarray, folder: Path, learned: dict[str, tuple[dict[str, Any], Network]]
) -> Iterator[tuple[str, Case]]:
    """Yield each way to plan from one rank, `basic` first."""
    data = scenario_at(city.file, rank, folder)
    unsafe = data["roadblocks"] | {"max_speed": 0, "clearance": 0}
    changes: dict[str, dict[str, Any]] = {
        "basic": {},
        "realistic": {"preset": "realistic"},
        "habits": {"preset": "realistic", "uncertainty": {"habits": USUAL_HABITS}},
        "fleeing": {"preset": "fleeing"},
        "anywhere": {"preset": "fleeing", "roadblocks": unsafe},
    }
    for name, keys in changes.items():
        yield name, Case(Scenario.from_dict(data | keys), city.network)
    for name, (keys, network) in learned.items():
        (driver,), evaders = keys["evaders"], {name: keys["evaders"][0] | data["evaders"][0]}
        if name == "learned":
            spots = [np.array(end["at"].split(","), dtype=float)[::-1] for end in driver["havens"]]
            is_far = great_circle_m(np.array(spots), rank) > RING_M
            evaders["havens"] = evaders[name] | {"havens": list(compress(driver["havens"], is_far))}
        for own, evader in evaders.items():
            yield own, Case(Scenario.from_dict(data | keys | {"evaders": evader}), network)


def outcomes(city: City, folder: Path) -> Iterator[tuple[str, Outcome]]:
    """Yield each way to plan, for each rank."""
    others = replace(city.known, trips=[t for t in city.known.trips if not is_from(city.ranks, t)])
    learned = {
        name: learned_keys(city, trips, folder / f"{name}.gpkg")
        for name, trips in (("learned", city.known), ("elsewhere", others))
    }
    whole = replace(city.known, trips=city.known.trips + city.unseen.trips)
    for rank in city.ranks:
        cases = cases_at(city, rank, folder, learned)
        basic = next(cases)[1]
        plans: dict[str, Any] = {
            name: plan_document(case.plan(Search()))
            for name, case in chain([("basic", basic)], cases)
        }
        plans["own"] = greedy_on(basic, city.known, folder / "own.csv")
        plans["hindsight"] = greedy_on(basic, whole, folder / "hindsight.csv")
        driven = recorded_getaways(basic.model, city.unseen, silent)
        for name, plan in plans.items():
            choice = basic.scorer.choice(basic.read_plan(plan))
            found = recorded(choice.problem, choice.solution.chosen, *driven, [])
            said = plan if isinstance(plan, dict) else {}
            claim = said.get("unwary_probability", said.get("capture_probability"))
            likely = said.get("unwary_range", said.get("likely_range"))
            yield name, Outcome([trip.capture_probability for trip in found.scored], claim, likely)


def figures(name: str, city: City, over: int, learnt: int) -> Iterator[Figure]:
    """`over` is the most that a claim may exceed the result by, and `learnt` the aim of `learn`."""
    found: dict[str, list[Outcome]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for plan, outcome in outcomes(city, Path(folder)):
            found.setdefault(plan, []).append(outcome)
    stopped = {plan: 100 * np.hstack([o.captures for o in own]) for plan, own in found.items()}
    trips = [len(outcome.captures) for outcome in found["basic"]]
    for plan, what in PLANS.items():
        got, own, target, met = stopped[plan].mean(), found[plan], "", None
        told = f"{got:.1f}% ± {stopped[plan].std() / np.sqrt(sum(trips)):.1f}"
        if own[0].claim is not None:
            claim = 100 * np.average([outcome.claim for outcome in own], weights=trips)
            told += f", claimed {claim:.1f}%"
        if own[0].likely:
            low, high = 100 * np.average([outcome.likely for outcome in own], 0, trips)
            told += f", range {low:.0f} to {high:.0f}"
            lead = stopped[plan] - stopped["realistic"]
            error, holds = lead.std() / np.sqrt(len(lead)), low <= got <= high <= low + 35
            if plan in ("habits", "fleeing", "anywhere"):
                told += f"; {lead.mean():+.1f} ± {error:.1f} on `realistic`"
                target = f"claim at most {over} more; in a range of at most 35; none fewer"
                met = bool(claim <= got + over and holds and lead.mean() >= -2 * error)
            elif plan != "havens":
                target = f"{learnt}%; claim within 8"
                met = bool(got >= learnt and abs(claim - got) <= 8)
        start = f"{name}, stopped of {sum(trips)} trips from {len(trips)} ranks: "
        yield Figure(start * (plan == "basic") + what, told, target, met)


def run(cities: Sequence[str] = ("porto", "san_francisco")) -> Iterator[Figure]:
    if "porto" in cities:
        yield from figures("Porto", porto(), over=5, learnt=65)
    if "san_francisco" in cities:
        yield from figures("San Francisco", san_francisco(), over=18, learnt=50)


if __name__ == "__main__":
    show(run(sys.argv[1:]) if sys.argv[1:] else run())
