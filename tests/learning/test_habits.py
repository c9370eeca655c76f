"""`learn` finds a town's own likings and destinations, and its file outlasts the map."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks._drawn_trips import drawn_routes, logged
from roadblock import InputError
from roadblock.files import write_geopackage
from roadblock.learning import learn
from roadblock.learning._ends import trip_ends
from roadblock.places._learned import read_learned
from roadblock.report.gis import streets_layer, write_learned
from roadblock.trips import Recording
from tests.builders import grid_network, network_from_arcs
from tests.planning import modelled, planned

TOWN = grid_network(9, spacing_m=300)
NAMES = np.array(TOWN.names)[TOWN.name]
TRUTH = np.select([NAMES == "Row 3", NAMES == "Column 5"], [0.4, 2.0], 1.0)
SPOTS = TOWN.geometry.node_points()


def recording(factors, count):
    routes = drawn_routes(replace(TOWN, seconds=TOWN.seconds * factors[TOWN.street]), count, 1)
    return Recording("log", logged(TOWN, routes, 5, 5))


@pytest.fixture(scope="module")
def learned():
    return learn(recording(TRUTH, 900), TOWN)


@pytest.fixture
def file(learned, tmp_path):
    write_learned(path := tmp_path / "town.gpkg", learned.knowledge, TOWN)
    return path


def test_the_roads_that_drivers_like_and_shun_are_found(learned):
    logs = np.log(learned.knowledge.likings.factor).mean(axis=1)
    by_road = {name: logs[name == NAMES].mean() for name in set(NAMES)}
    assert min(by_road, key=by_road.get) == "Row 3" and max(by_road, key=by_road.get) == "Column 5"
    assert 0.5 < (by_road["Column 5"] - by_road["Row 3"]) / np.log(5) < 1  # shrunk, but by little
    assert learned.with_likings.log_likelihood > learned.learned.log_likelihood + 0.1


def test_drivers_with_no_likings_teach_none():
    learned = learn(recording(np.ones(TOWN.street_count), 400), TOWN)
    assert learned.liking_spread == 0 and learned.with_likings is None


def test_the_file_serves_on_a_map_with_other_ids_split_streets_and_a_shift(learned, file):
    rows, positions, first_half = [], {}, {}
    for arc in range(TOWN.arc_count)[::-1]:
        tail, head = TOWN.tail[arc], TOWN.head[arc]
        ends = f"n{tail}", f"middle {TOWN.street[arc]}", f"n{head}"
        points = SPOTS[tail], SPOTS[[tail, head]].mean(axis=0), SPOTS[head]
        positions |= {end: at[::-1] + 1e-4 for end, at in zip(ends, points, strict=True)}
        first_half[arc] = len(rows)
        rows += [(*ends[:2], 10), (*ends[1:], 10)]
    later, warnings = network_from_arcs(rows, positions=positions), []
    found = read_learned(file, "here", later, warnings).likings.factor
    new = np.array([first_half[arc] for arc in range(TOWN.arc_count)])
    before = learned.knowledge.likings.factor[TOWN.street, 1 * TOWN.backward]
    assert found[later.street[new], 1 * later.backward[new]] == pytest.approx(before, rel=0.02)
    assert not warnings


def test_the_command_saves_it_beside_a_scenario_that_plans_from_any_folder(run):
    write_geopackage(Path("town.gpkg"), [streets_layer(TOWN)])
    rows = [
        f"{trip.name},{1_700_000_000 + seconds:.0f},{lat},{lon}\n"
        for trip in recording(TRUTH, 400).trips
        for seconds, (lon, lat) in zip(trip.seconds, trip.points, strict=True)
    ]
    Path("log.csv").write_text("id,time,lat,lon\n" + "".join(rows))
    for _ in range(2):
        done = run("learn", "log.csv", "--network=town.gpkg", "--out=own/town.toml")
    (file,) = Path("own").glob("*.gpkg")
    assert file.name in done.out and "liking predicts other trips better" in done.out
    plan = run("plan", "own/town.toml", "--haven=beyond:1 km", "--format=toml", "--json").json
    again = run("plan", "maps/town/scenario.toml", "--out=again", "--json").json
    assert plan["likely_range"] == again["likely_range"]


def test_a_file_of_another_town_is_warned_of(file):
    warnings, elsewhere = [], grid_network(4, corner=(40.0, 3.0))
    assert (read_learned(file, "here", elsewhere, warnings).likings.factor == 1).all()
    assert "100% of the streets in town.gpkg are not on this map" in warnings[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("UPDATE settings SET format = 2", "is in format 2"),
        ("DELETE FROM settings", "has no settings"),
        (b"not a GeoPackage", "here: town.gpkg "),
        (None, "there is no file"),
    ],
)
def test_a_bad_file_is_refused(file, damage, message):
    if isinstance(damage, str):
        with closing(sqlite3.connect(file)) as database, database:
            database.execute(damage)
    else:
        file.write_bytes(damage) if damage else file.unlink()
    with pytest.raises(InputError, match=message):
        read_learned(file, "here", TOWN, [])


def scenario(**driver):
    evader = {"sources": "node:10", "havens": "node:70"} | driver
    spreads = {"habits": 0.7, "draws": 8000}
    zones = [{"at": f"node:{node}", "within": 500} for node in (10, 70)]
    return {"preset": "realistic", "budget": 2, "evaders": [evader], "uncertainty": spreads} | {
        "roadblocks": {"exclude": zones}
    }


def test_what_is_learned_narrows_the_range(file):
    before, after = (planned(TOWN, scenario(**own)) for own in ({}, {"learned": str(file)}))
    assert np.diff(after.likely_range) < 0.7 * np.diff(before.likely_range)
    assert any("learned from 900 trips" in text for text in after.assumptions)


def test_a_getaway_goes_where_the_trips_from_there_went(learned, tmp_path):
    rng = np.random.default_rng(0)
    starts, ends = (SPOTS[[node] * 200] + rng.normal(0, 0.002, (200, 2)) for node in (40, 80))
    going = trip_ends(starts, ends, TOWN)
    write_learned(path := tmp_path / "t.gpkg", replace(learned.knowledge, ends=going), TOWN)
    shares = []
    for own in ({}, {"learned": str(path)}):
        model = modelled(TOWN, scenario(sources="node:40", havens="beyond:1 km", **own))
        routes, graph = model.getaways.routes[0][1], model.evaders[0].trips.graph
        last = SPOTS[graph.head[routes.link[routes.indptr[1:] - 1]]]
        shares.append(routes.weight @ (last > SPOTS[40] + 1e-6).all(axis=1))
    assert shares[0] < 0.3 and shares[1] > 0.6
