"""Plans against recorded trips: Porto's taxis, from each rank with enough of them.

Every second trip of the file is kept for scoring. Nothing is fitted to those, and no plan but
hindsight sees them.
"""

import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from benchmarks._cases import city_file, city_network
from benchmarks._figures import Figure, real_data, show
from roadblock import Scenario
from roadblock.analysis import recorded_getaways
from roadblock.common import silent
from roadblock.learning import learn
from roadblock.network import great_circle_m, points_along, projected, unprojected
from roadblock.planning import Case
from roadblock.readers import load_network
from roadblock.report import learned_scenario
from roadblock.report.content import plan_document
from roadblock.solve import Search
from roadblock.trips import Recording, read_trips

BUDGET, EFFICIENCY, RING_M, CLEAR_M = 6, 0.8, 2000, 1000
RANK_M, LEAST_TRIPS = 150, 14
# The driver's destinations were tuned on the first, third and so on of the usable trips, counted
# without those at these positions, whose wild fixes could not be read at the time.
USABLE = 2389
UNCOUNTED = (
    *(2, 125, 149, 189, 388, 518, 801, 1050, 1102, 1296, 1397),
    *(1470, 1590, 1610, 1668, 1878, 1912, 2018, 2024, 2218, 2338),
)
TAXIS = "trips/porto_taxis.csv.gz"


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


def scenario_at(rank: np.ndarray, folder: Path) -> dict[str, Any]:
    """Return the benchmark's scenario. Posts stand between the two circles."""
    band = shapely.Point(0, 0).buffer(RING_M + 100, 32) - shapely.Point(0, 0).buffer(CLEAR_M, 32)
    path = folder / f"{rank[0]}_{rank[1]}.geojson"
    path.write_text(shapely.to_geojson(shapely.transform(band, lambda p: unprojected(p, rank))))
    return {
        "network": {"file": city_file("porto")},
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


def outcomes(folder: Path) -> Iterator[tuple[str, float | None, list[float]]]:
    """Yield, for each rank and way to plan, the claim and the capture of each scored trip."""
    network, whole = city_network("porto")[0], read_trips(str(real_data(TAXIS)))
    if len(whole.trips) != USABLE:
        raise SystemExit("Other trips are now dropped, so the halves are mixed. Keep them apart.")
    whole = replace(whole, trips=[t for at, t in enumerate(whole.trips) if at not in UNCOUNTED])
    known, unseen = (replace(whole, trips=whole.trips[half::2]) for half in (0, 1))
    keys = {"file": city_file("porto")}
    learned = tomllib.loads(learned_scenario(learn(known, network), "", keys))
    slow, driver = load_network(Scenario.from_dict(learned)), learned["evaders"][0]
    for rank in ranks(whole):
        data = scenario_at(rank, folder)
        basic, (evader,) = Case(Scenario.from_dict(data), network), data["evaders"]
        spots = [np.array(haven["at"].split(","), dtype=float)[::-1] for haven in driver["havens"]]
        far = [
            h
            for h, at in zip(driver["havens"], spots, strict=True)
            if great_circle_m(at, rank) > RING_M
        ]
        unsafe = {"roadblocks": data["roadblocks"] | {"max_speed": 0, "clearance": 0}}
        cases = {
            "basic": basic,
            "realistic": Case(Scenario.from_dict(data | {"preset": "realistic"}), network),
            "fleeing": Case(Scenario.from_dict(data | {"preset": "fleeing"}), network),
            "anywhere": Case(Scenario.from_dict(data | {"preset": "fleeing"} | unsafe), network),
            "learned": Case(
                Scenario.from_dict(data | learned | {"evaders": driver | evader}), slow
            ),
            "havens": Case(
                Scenario.from_dict(data | learned | {"evaders": driver | evader | {"havens": far}}),
                slow,
            ),
        }
        plans: dict[str, Any] = {
            name: plan_document(case.plan(Search())) for name, case in cases.items()
        }
        plans["own"] = greedy_on(basic, known, folder / "own.csv")
        plans["hindsight"] = greedy_on(basic, whole, folder / "hindsight.csv")
        for name, plan in plans.items():
            found = basic.evaluate(basic.read_plan(plan), stress=False, trips=unseen).recorded
            assert found is not None
            claim = (
                plan.get("unwary_probability", plan["capture_probability"])
                if name in cases
                else None
            )
            yield name, claim, [trip.capture_probability for trip in found.scored]


def run() -> list[Figure]:
    stopped: dict[str, list[float]] = {}
    claimed: dict[str, list[float]] = {}
    count = 0
    with tempfile.TemporaryDirectory() as folder:
        for name, claim, captures in outcomes(Path(folder)):
            count += name == "basic"
            stopped.setdefault(name, []).extend(captures)
            claimed.setdefault(name, []).extend([claim] * len(captures) if claim else [])
    mean = {name: 100 * float(np.mean(own)) for name, own in stopped.items()}

    def figure(name: str, what: str, target: str = "", met: bool | None = None) -> Figure:
        error = 100 * np.std(stopped[name]) / np.sqrt(len(stopped[name]))
        claim = f", claimed {np.mean(claimed[name]):.1%}" if claimed[name] else ""
        return Figure(what, f"{mean[name]:.1f}% ± {error:.1f}{claim}", target, met)

    is_true = abs(100 * np.mean(claimed["realistic"]) - mean["realistic"]) <= 10
    return [
        figure(
            "basic", f"Stopped of {len(stopped['basic'])} taxi trips from {count} ranks: `basic`"
        ),
        figure(
            "realistic",
            "`realistic`",
            "10 points more; claim within 10",
            mean["realistic"] >= mean["basic"] + 10 and bool(is_true),
        ),
        figure(
            "fleeing",
            "`fleeing`; its claim is for taxis that do not react",
            "within 5 points of `realistic`",
            mean["fleeing"] >= mean["realistic"] - 5,
        ),
        figure("anywhere", "The same without `max_speed` and `clearance`"),
        figure("learned", "`realistic`, with the driver and speeds learned from other trips"),
        figure("havens", "The same, with the learned havens in place of `beyond:`"),
        figure("own", "Greedy on the other half of the rank's own trips"),
        figure("hindsight", "Hindsight: greedy on all of the rank's trips"),
    ]


if __name__ == "__main__":
    show(run())
