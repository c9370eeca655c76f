"""A drill: getaways that the planner does not see, witnesses who report, and cars that drive.

Each getaway is driven twice: against the first orders, held to the end, and against the orders as
they change. The driver is simulated here, a street at a time, as in `_wary_driver.py`. He is never
taken off the road: each post that he meets multiplies his chance of being free.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

import roadblock
from benchmarks._cases import city_file, city_network
from benchmarks._figures import Figure, show
from benchmarks._wary_driver import SIGHT_M, TURN_BACK, TURNING_S, Streets
from roadblock.common import silent
from roadblock.network import great_circle_m, metres_from
from roadblock.planning import Case

CITIES = {"malta": 5000, "porto": 4000, "harrisburg": 3000, "campo_grande": 4000}  # and the ring
SCENES, GETAWAYS, FIRST_SEED = 4, 6, 100  # in each city, and in each of those
CARS, CALL_S, EFFICIENCY = 6, 60, 0.8
WITNESS_S, RADIO_S, SURE = 100.0, 15.0, 0.7  # between reports, and until one is logged
START = datetime(2026, 3, 14, 14, 32, 7).astimezone()


class Duty(NamedTuple):
    """One order as it is really carried out."""

    post: dict[str, Any]
    ready_s: float
    until_s: float


@dataclass
class Getaway:
    """What the planner does not know."""

    case: Case
    route: list[int]
    start_s: float
    speed: float
    police_speed: float
    seed: int

    def drive(self, duties: Sequence[Duty]) -> tuple[list[tuple[float, int]], list[float]]:
        """Return when he enters each edge, and when he passes a manned post."""
        network, rng = self.case.network, np.random.default_rng(self.seed)
        arcs = [each.arcs for each in self._posts(duties)]
        posts = [SimpleNamespace(**duty.post) for duty in duties]
        streets = Streets(self.case, SimpleNamespace(roadblocks=posts, roadblock_arcs=arcs))
        graph, ring = streets.graph, self.case.places.havens[0][0].beyond_m
        source = streets.points[streets.trips.source_nodes[0]]
        goals = np.flatnonzero(great_circle_m(streets.points, source) >= ring)
        route, at, clock, known = self.route, 0, self.start_s, frozenset[int]()
        track, met, world = [], [], int(rng.integers(12))
        while at < len(route):
            edge = route[at]
            node, seconds = int(graph.tail[edge]), graph.seconds[edge] / self.speed
            ways = [
                e
                for e in streets.leaving(node)
                if not at or graph.street[e] != graph.street[route[at - 1]]
            ]
            seen = [
                n
                for _, _, n in streets.ahead(route, at)
                if n not in known and _is_up(duties[n], clock)
            ]
            if seen and len(ways) > 1:
                known |= {seen[0]}
                route, at = streets.detour(node, known, world, goals), 0
                continue
            for along, number in sorted(streets.posts.get(edge, ())):
                if not _is_up(duties[number], clock + along * seconds):
                    continue
                known |= {number}
                luck = np.random.default_rng([self.seed, edge]).random()
                if not network.is_one_way[graph.street[edge]] and luck < TURN_BACK:
                    clock += TURNING_S + 2 * seconds * max(
                        along - SIGHT_M / streets.metres[edge], 0
                    )
                    route, at = streets.detour(node, known, world, goals), 0
                    break
                met.append(clock + along * seconds)
            else:
                track.append((clock, edge))
                clock, at = clock + seconds, at + 1
        return [*track, (clock, -1)], met

    def _posts(self, duties: Sequence[Duty]) -> list[Any]:
        rows = [{key: duty.post[key] for key in ("arcs", "lat", "lon")} for duty in duties]
        return self.case.read_plan({"roadblocks": rows}).posts


def _is_up(duty: Duty, clock: float) -> bool:
    return duty.ready_s <= clock < duty.until_s


def _free(met: list[float], since_s: float = 0.0, until_s: float = np.inf) -> float:
    return (1 - EFFICIENCY) ** sum(since_s <= each < until_s for each in met)


def _obeyed(duties: list[Duty], plan: dict[str, Any], now_s: float, speed: float) -> list[Duty]:
    """Return the duties once the cars have heard some orders."""
    ended = [
        duty._replace(until_s=min(duty.until_s, now_s))
        if duty.post["station"] in plan["changed"]
        else duty
        for duty in duties
    ]
    return ended + [
        Duty(post, now_s + (post["ready_s"] - now_s) / speed, np.inf)
        for post in plan["roadblocks"]
        if post["station"] in plan["changed"]
    ]


def _when(seconds: float) -> datetime:
    return START + timedelta(seconds=round(seconds))


def _factor(rng: np.random.Generator, deviation: float) -> float:
    sigma = np.sqrt(np.log1p(deviation**2))
    return float(rng.lognormal(-(sigma**2) / 2, sigma))


def _report(
    getaway: Getaway, track: list[tuple[float, int]], when_s: float
) -> tuple[str, float] | None:
    """Return where a car is on its track, and its heading; None if it is not on the road."""
    step = sum(entered <= when_s for entered, _ in track) - 1
    if not 0 <= step < len(track) - 1:
        return None
    (entered, edge), graph = track[step], getaway.case.model.evaders[0].trips.graph
    part = np.clip((when_s - entered) / (track[step + 1][0] - entered), 0.05, 0.95)
    line = graph.line(getaway.case.network, np.array([edge]), part)
    (east, north), (lon, lat) = line[-1] - line[-2], line[-1]
    heading = np.degrees(np.arctan2(east * np.cos(np.radians(lat)), north)) % 360
    return f"{lat:.6f}, {lon:.6f}", float(heading)


def followed(
    incident: roadblock.Incident, first: dict[str, Any], getaway: Getaway, decoy: Getaway
) -> dict[str, Any]:
    """Run one incident. One report in three is doubtful, and may be of another car."""
    rng, plan, now_s = np.random.default_rng([getaway.seed, 1]), first, float(CALL_S)
    duties = _obeyed([], first, now_s, getaway.police_speed)
    found: dict[str, Any] = {"first": 1 - _free(getaway.drive(duties)[1]), "stated": []}
    found |= dict.fromkeys(("sightings", "changes", "releases", "questioned"), 0)
    seen_s = CALL_S / 2 + rng.exponential(WITNESS_S)
    while True:
        track, met = getaway.drive(duties)
        # How likely it is that the incident gets so far; what is stated; and what these orders do.
        found["stated"].append(
            (_free(met, 0, now_s), plan["capture_probability"], 1 - _free(met, now_s))
        )
        if now_s > track[-1][0] and plan["capture_probability"] < 0.03:
            return found | {"updated": 1 - _free(met)}
        now_s = max(min(now_s + 60, seen_s + RADIO_S), now_s + 1)
        answer = None
        if now_s >= seen_s + RADIO_S:
            sure = SURE if rng.random() < 1 / 3 else 1.0
            own = track if rng.random() < sure else decoy.drive([])[0]
            if report := _report(getaway, own, seen_s):
                place, heading = report
                at = _when(min(seen_s + rng.normal(0, 8), now_s - 1))
                answer = incident.seen(place, at=at, heading=heading, sure=sure, now=_when(now_s))
                found["sightings"] += 1
            seen_s += rng.exponential(WITNESS_S)
        plan = (answer or incident.orders(now=_when(now_s))).to_dict()
        duties = _obeyed(duties, plan, now_s, getaway.police_speed)
        found["releases"] += len(set(plan["changed"]) & set(plan["idle"]))
        found["changes"] += len(set(plan["changed"]) - set(plan["idle"]))
        found["questioned"] = len(plan["incident"]["questioned"])


def scene(job: tuple[str, int]) -> tuple[list[dict[str, Any]], tuple[int, int]]:
    """Return the incidents of one bank; and, with no news, the first orders and their changes."""
    (city, seed), (network, junctions) = job, city_network(job[0])
    assert network.geometry is not None
    rng, points, ring = np.random.default_rng(seed), network.geometry.node_points(), CITIES[city]
    middle = np.median(points[junctions], axis=0)
    lon, lat = points[rng.choice(junctions[great_circle_m(points[junctions], middle) < 0.7 * ring])]
    near = junctions[metres_from(network, lat, lon)[junctions] < ring]
    cars = {
        f"Car {n}": f"node:{network.node_id(at)}" for n, at in enumerate(rng.choice(near, CARS), 1)
    }
    keys = {"preset": "fleeing", "network": {"file": city_file(city)}}
    keys["evaders"] = {"sources": f"{lat}, {lon}", "havens": f"beyond:{ring} m"}
    # Other worlds than the planner's.
    truth = Case(
        roadblock.Scenario.from_dict(keys | {"uncertainty": {"seed": seed, "draws": 1000}}), network
    )
    routes = truth.model.evaders[0].driver.draw(1000, rng, silent)[0]
    getaways = [
        Getaway(
            truth,
            routes.link[routes.indptr[r] : routes.indptr[r + 1]].tolist(),
            *(0.25 * CALL_S * rng.standard_normal(), _factor(rng, 0.2), _factor(rng, 0.15)),
            int(rng.integers(2**31)),
        )
        for r in rng.choice(len(routes), 2 * GETAWAYS, p=routes.weight / routes.weight.sum())
    ]
    with tempfile.TemporaryDirectory() as folder:
        incident = roadblock.Incident(log := Path(folder, "drill.log"))
        scenario = roadblock.Scenario.from_dict(keys)
        first = incident.start(scenario, at=START, now=_when(CALL_S), cars=cars).to_dict()
        begun, moved, found = log.read_bytes(), 0, []
        for seconds in range(30, 301, 30):
            plan = incident.orders(now=_when(CALL_S + seconds)).to_dict()
            moved += len(set(plan["changed"]) - set(plan["idle"]))
        for getaway, decoy in zip(getaways[::2], getaways[1::2], strict=True):
            log.write_bytes(begun)
            found.append(followed(incident, first, getaway, decoy))
    return found, (len(first["roadblocks"]), moved)


def run(scenes: int = SCENES, first_seed: int = FIRST_SEED) -> Iterator[Figure]:
    cities = [*CITIES] * scenes
    with ProcessPoolExecutor(2) as pool:
        done = list(
            pool.map(scene, zip(cities, range(first_seed, first_seed + len(cities)), strict=True))
        )
    incidents = [each for found, _ in done for each in found]
    first, updated = (
        100 * np.array([each[name] for each in incidents]) for name in ("first", "updated")
    )
    gain, error = (updated - first).mean(), (updated - first).std() / np.sqrt(len(first))
    yield Figure(
        f"Stopped of {len(first)} getaways: by the updated orders, and by the first ones",
        f"{updated.mean():.1f}% and {first.mean():.1f}%: {gain:+.1f} ± {error:.1f} points",
        "10 points more",
        bool(gain >= 10),
    )
    for name, low, high in (
        ("All stated chances", 0, 1),
        ("Those under 40%", 0, 0.4),
        ("The others", 0.4, 1),
    ):
        rows = [np.array(each["stated"]) for each in incidents]
        rows = [own[(own[:, 1] >= low) & (own[:, 1] < high)] for own in rows]
        weight, stated, got = (
            np.array([own[:, 0] @ (own[:, at] if at else np.ones(len(own))) for own in rows])
            for at in range(3)
        )
        over = (stated - got).sum() / weight.sum()
        error = np.sqrt(((stated - got - over * weight) ** 2).sum()) / weight.sum()
        yield Figure(
            f"{name}: the mean, and what those orders stopped",
            f"{stated.sum() / weight.sum():.1%} and {got.sum() / weight.sum():.1%}: "
            f"{100 * over:+.1f} ± {100 * error:.1f} points",
            "within 5",
            bool(abs(over) <= 0.05),
        )
    counts = (
        np.mean([each[name] for each in incidents])
        for name in ("sightings", "questioned", "changes", "releases")
    )
    yield Figure(
        "In one incident: sightings, of them questioned; new posts after the first, and releases",
        "{:.1f}, {:.2f}; {:.1f} and {:.1f}".format(*counts),
    )
    orders, moved = np.sum([quiet for _, quiet in done], axis=0)
    yield Figure(
        "Orders that change in five minutes with no news, other than releases",
        f"{moved} of {orders}",
        "at most one in six",
        bool(6 * moved <= orders),
    )


if __name__ == "__main__":
    show(run(*map(int, sys.argv[1:])))
