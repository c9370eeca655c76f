"""Waiting places against brute force, and their figure against plans that are made apart."""

import csv
from itertools import combinations, combinations_with_replacement

import geopandas
import numpy as np
import pytest

import roadblock
from roadblock import Scenario
from roadblock.planning import Case
from roadblock.waiting import StandbyRequest, Survey, chosen_places
from roadblock.waiting._covering import p_median
from tests.builders import grid_network
from tests.planning import evader, planned
from tests.sweep.sweeping import write_town

SOURCES, WEIGHTS, HAVENS = [10, 24, 36], [1, 2, 4], [0, 6, 42, 48]
PLACES = [3, 8, 12, 21, 27, 38, 40, 45]
TOWN = """
name = "<i>Town</i>"
network.file = "town.osm"
evaders = [{ sources = ["file:banks.csv"], havens = ["node:2", "node:99", "node:91"] }]
response.delay = "20 s"
"""


def keys_of(sources, stations=(), **more):
    drivers = evader([], HAVENS) | {"sources": sources}
    return {"evaders": [drivers], "response": {"delay": 15, "stations": list(stations)}} | more


def case_on(network, **more):
    sources = [{"at": f"node:{n}", "weight": w} for n, w in zip(SOURCES, WEIGHTS, strict=True)]
    return Case(Scenario.from_dict(keys_of(sources, **more)), network)


def stopped_from(network, nodes, stations=(), budget=0):
    """Return each source's proven best figure, for one car at each of some nodes."""
    cars = [{"at": f"node:{n}", "name": f"C{at}", "cars": 1} for at, n in enumerate(nodes)]
    own = {"stations": [*stations, *cars], "budget": budget + len(cars)}
    plans = (planned(network, keys_of([f"node:{s}"], **own), "exact") for s in SOURCES)
    return np.array([plan.capture_probability for plan in plans])


@pytest.mark.parametrize("seed", range(3))
def test_it_is_as_good_as_brute_force_with_and_without_trying_every_placing(seed, monkeypatch):
    network, places = grid_network(7, seed=seed, one_way=0.15), [f"node:{n}" for n in PLACES]
    every = np.array([stopped_from(network, at) for at in combinations_with_replacement(PLACES, 2)])
    mean = every @ WEIGHTS / sum(WEIGHTS)
    assert mean.max() > np.median(mean) + 0.02
    for is_exhaustive in (True, False):
        if not is_exhaustive:
            monkeypatch.setattr("roadblock.waiting._search._SMALL", 0)
        found = chosen_places(case_on(network), StandbyRequest(2, places))
        assert found.capture_probability == pytest.approx(mean.max(), rel=0.02)
        found = chosen_places(case_on(network), StandbyRequest(2, places, worst=True))
        assert found.worst_probability == pytest.approx(every.min(axis=1).max(), rel=0.02)


@pytest.mark.parametrize("cars", [1, None])
def test_stations_stay_and_the_cars_come_on_top(cars):
    network = grid_network(7)
    stations = [{"at": "node:44", "name": "Car 1"} | ({"cars": cars} if cars else {})]
    case = case_on(network, stations=stations, budget=1)
    found = chosen_places(case, StandbyRequest(1, [f"node:{n}" for n in PLACES]))
    best = max(stopped_from(network, [n], stations, 1) @ WEIGHTS / sum(WEIGHTS) for n in PLACES)
    assert found.capture_probability == pytest.approx(best, rel=0.02)
    assert [car.name for car in found.positions] == ["Car 2"]


@pytest.mark.parametrize("preset", ["basic", "realistic", "fleeing"])
def test_the_figure_is_that_of_plans_on_other_draws(preset):
    network = grid_network(7)
    more = {"preset": preset, "uncertainty": {"draws": 8000}}
    more |= {"roadblocks": {"fixed": [{"at": "arc:24,25", "efficiency": 0.3}]}}
    found = chosen_places(case_on(network, **more), StandbyRequest(2))
    cars = [{"at": f"{c.lat}, {c.lon}", "name": c.name, "cars": 1} for c in found.positions]
    more |= {"stations": cars, "budget": 2, "uncertainty": {"draws": 8000, "seed": 77}}
    own = [planned(network, keys_of([f"node:{s}"], **more)).capture_probability for s in SOURCES]
    assert found.capture_probability == pytest.approx(np.average(own, weights=WEIGHTS), abs=0.02)
    for other in found.compared.values():
        assert found.capture_probability >= other.capture_probability - 1e-4


def test_of_many_sources_some_stand_for_those_near_them(monkeypatch):
    monkeypatch.setattr("roadblock.waiting._sample.MOST_SOURCES", 2)
    survey = Survey(case_on(grid_network(7)), StandbyRequest(1))
    assert survey.goal.shares.tolist() == pytest.approx([3 / 7, 4 / 7])
    assert len(survey.drives_s(survey.best[0].at)) == 3


def test_every_source_is_kept_within_the_drive_or_it_says_what_that_takes():
    case = case_on(grid_network(7))
    free = chosen_places(case, StandbyRequest(2))
    limit_s = 0.6 * max(source.drive_s for source in free.by_source)
    kept = chosen_places(case, StandbyRequest(2, within_s=limit_s))
    assert max(source.drive_s for source in kept.by_source) <= limit_s
    assert kept.capture_probability <= free.capture_probability + 1e-3
    with pytest.raises(roadblock.InputError, match="with 2 cars: it takes 3"):
        chosen_places(case, StandbyRequest(2, within_s=1))


@pytest.mark.parametrize("seed", range(10))
def test_the_p_median_is_near_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    places, sources, shares = rng.random((12, 1, 2)), rng.random((9, 2)), rng.random(9)
    drive_s = np.linalg.norm(places - sources, axis=2)
    least = min(drive_s[list(at)].min(axis=0) @ shares for at in combinations(range(12), 3))
    found = p_median(drive_s, shares, np.full(9, np.inf), 3)
    assert drive_s[found].min(axis=0) @ shares <= 1.1 * least


def test_its_files_agree_and_dispatch_and_incident_read_the_cars(run, tmp_path):
    write_town(tmp_path, TOWN)
    (tmp_path / "now.csv").write_text("Call sign;Latitude;Longitude\nA;47,998;11,01\n")
    found = run("standby", "town.toml", "--cars=2", "--today=now.csv", "--out=out", "--json").json
    assert [len(own["positions"]) for own in found["compared"].values()] == [2, 2, 1]
    assert all(car["adds"] >= 0 for car in found["further_cars"])
    rows = list(csv.DictReader((tmp_path / "out/cars.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["lat"]) for row in rows] == [car["lat"] for car in found["positions"]]
    places = geopandas.read_file(tmp_path / "out/standby.gpkg", layer="places")
    assert places[places.role == "source"].capture_probability.tolist() == pytest.approx(
        [source["capture_probability"] for source in found["by_source"]]
    )
    for name in ("book.html", "standby.html"):
        text = (tmp_path / "out" / name).read_text("utf-8")
        assert "Middle bank" in text and "<i>Town" not in text

    call = "town.toml", "--source=node:56", "--at=14:00:00", "--now=14:00:20", "--cars=out/cars.csv"
    for command in (["dispatch"], ["incident", "start", "robbery.log"]):
        orders = run(*command, *call, "--json").json
        assert {p["name"] for p in orders["places"] if p["role"] == "station"} == {"Car 1", "Car 2"}
        assert not [text for text in orders["warnings"] if "cars.csv" in text]


def test_from_python_with_a_list_that_limits_the_cars_at_a_place(tmp_path):
    scenario = Scenario.from_file(write_town(tmp_path, TOWN))
    (tmp_path / "yards.csv").write_text("name,at,cars\nYard,node:13,1\nDepot,node:88,2\n")
    found = roadblock.standby(scenario, 3, places=tmp_path / "yards.csv")
    assert sorted(car["label"] for car in found.positions) == ["Depot", "Depot", "Yard"]
    with pytest.raises(roadblock.InputError, match="room for 3 cars"):
        roadblock.standby(scenario, 4, places=tmp_path / "yards.csv")


def test_a_network_with_no_map_gets_nodes(run, tmp_path):
    (tmp_path / "net.csv").write_text("from,to,seconds\ns,a,60\na,t,100\na,u,100\nx,a,10\n")
    flags = "--network=net.csv", "--source=node:s", "--haven=node:t", "--set=response.delay=90"
    found = run("standby", *flags, "--cars=1", "--out=out", "--json").json
    assert found["capture_probability"] == 0
    found = run("standby", *flags, "--set=response.delay=50", "--cars=1", "--json").json
    assert found["capture_probability"] == pytest.approx(0.8)
    assert found["positions"][0]["at"] in ("node:a", "node:x")


def test_a_plan_for_many_sources_says_when_a_plan_for_each_does_better(run, tmp_path):
    write_town(tmp_path, TOWN.replace('"node:2", "node:99", "node:91"', '"beyond:400 m"'))

    def told(*flags):
        plan = run("plan", "town.toml", "--budget=2", *flags, "--json").json
        return [text for text in plan["warnings"] if "a plan for each" in text]

    (text,) = told("--set=response.delay=0")
    sweep = run(
        "sweep", "town.toml", "--budget=2", "--set=response.delay=0", "--each-source", "--json"
    )
    mean = np.mean([each["capture_probability"] for each in sweep.json["runs"]])
    assert f"about {mean:.0%} against" in text
    assert not told("--set=response=")
    assert not told("--source=node:56")


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["--cars=0"], "1 to 50"),
        (["--cars=2", "--set=response="], "there is no [response]"),
        (["--cars=2", "--set=response.stations=node:5"], "there is no budget"),
        (["--cars=2", "--within=soon"], "--within"),
        (["--cars=2", "--places=missing.csv"], "missing.csv"),
        (["--cars=2", "--places=exits"], "--places"),
        (["--cars=2", "--today="], "--today"),
        (["--cars=2", "--places=node:1", "--within=10 s"], "no waiting place is that near"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, tmp_path, flags, told):
    write_town(tmp_path, TOWN)
    done = run("standby", "town.toml", *flags)
    assert done.status == 2 and told in done.err
    assert not (tmp_path / "maps").exists()


def test_fewer_stand_in_where_all_together_are_past_a_limit(monkeypatch):
    monkeypatch.setattr("roadblock.evasion._engine.MAX_CLOCK_ARCS", 2.5 * 168)
    found = chosen_places(case_on(grid_network(7)), StandbyRequest(1))
    assert len(found.by_source) == 3 and found.capture_probability > 0
    assert "1 of the sources stood for all" in " ".join(found.assumptions)
