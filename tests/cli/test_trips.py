"""`evaluate --trips` and `learn`, against figures that are worked out by hand."""

import json
import tomllib
from pathlib import Path

import geopandas
import numpy as np
import pytest
from scipy.stats import binomtest
from shapely import LineString

import roadblock
from benchmarks._drawn_trips import drawn_routes, logged
from roadblock.files import write_geopackage
from roadblock.report.gis import streets_layer
from tests.builders import grid_network
from tests.report.tools import chromium, visit

TOWN = grid_network(7)
SPOTS = TOWN.geometry.node_points()
FLAGS = ["--network=town.gpkg", "--source=node:0"]


@pytest.fixture(autouse=True)
def town(run):
    write_geopackage(Path("town.gpkg"), [streets_layer(TOWN)])


def record(**trips):
    """Write trips that are each given as the seconds for one block, and then their nodes."""
    rows = [
        f"{name},{1_700_000_000 + pace * step},{SPOTS[node, 1]},{SPOTS[node, 0]}\n"
        for name, (pace, *nodes) in trips.items()
        for step, node in enumerate(nodes)
    ]
    Path("log.csv").write_text("id,time,lat,lon\n" + "".join(rows))


def posts(*streets):
    rows = ("{},{}\n".format(*SPOTS[list(ends)].mean(axis=0)) for ends in streets)
    Path("posts.csv").write_text("lon,lat\n" + "".join(rows))


def scored(run, *flags, haven="node:48"):
    document = run(
        "evaluate", "posts.csv", *FLAGS, f"--haven={haven}", "--trips=log.csv", "--json", *flags
    ).json
    rows = geopandas.read_file("maps/town/evaluation/plan.gpkg", layer="recorded_trips")
    return document["recorded"], dict(zip(rows.name, rows.capture_probability, strict=True))


def test_each_trip_is_scored_on_its_own_times(run):
    record(
        slow=(30, 0, 1, 2, 3, 4, 5),
        fast=(15, 0, 1, 2, 3, 4, 5),
        north=(20, 0, 7, 14, 21),
        other=(20, 6, 5, 4, 3, 2),
        parked=(20, 0, 0, 0),
    )
    posts((2, 3), (4, 5))
    recorded, each = scored(run)
    assert each == pytest.approx({"slow": 0.96, "fast": 0.96, "north": 0})
    assert recorded == {
        "trips": 5,
        "matched": 3,
        "capture_probability": pytest.approx(0.64),
        "standard_error": pytest.approx(0.32),
        "interval": pytest.approx([0.193, 0.930], abs=0.001),
        "dropped": {"standing_still": 1, "other_start": 1},
        "dropped_trips": [
            {"name": "parked", "reason": "standing_still"},
            {"name": "other", "reason": "other_start"},
        ],
    }
    # The fast one passes the posts after 37.5 s and 67.5 s, and the slow one after 75 s and 135 s.
    for delay, fast, slow in ((36, 0.96, 0.96), (39, 0.8, 0.96), (69, 0, 0.96), (77, 0, 0.8)):
        each = scored(run, f"--set=response.delay={delay}", "--preset=realistic")[1]
        assert each == pytest.approx({"slow": slow, "fast": fast, "north": 0})
    with chromium() as browser:
        seen = visit(browser, Path("maps/town/evaluation/map.html").absolute())
        assert seen.page.locator(".recorded-trip").count() == 2 and not seen.errors
        assert "3 recorded trips" in seen.page.inner_text("#stress")


def test_a_trip_ends_where_it_escapes(run):
    record(out=(20, 0, 1, 2, 3, 4, 5), short=(20, 0, 1, 2))
    posts((1, 2), (4, 5))
    recorded, each = scored(run, haven="beyond:500 m")
    assert each == {"out": 0.8} and recorded["dropped"] == {"no_escape": 1}


@pytest.mark.parametrize(("on", "back"), [("street", 0.8), ("direction", 0), ("junction", 0.8)])
def test_kinds_of_site(run, on, back):
    record(there=(20, 0, 1, 2, 3, 4), back=(20, 0, 7, 8, 9, 10, 11, 4, 3, 2, 1))
    posts((2, 2, 2, 3))
    assert scored(run, f"--set=roadblocks.on={on}")[1] == {"there": 0.8, "back": back}


def test_the_terminal_python_and_a_source_with_no_trips(run):
    record(a=(20, 0, 1, 2, 3), b=(20, 0, 7, 14))
    posts((1, 2))
    flags = ["evaluate", "posts.csv", "--network=town.gpkg", "--haven=node:6", "--trips=log.csv"]
    assert "On 2 recorded trips: 40.0%" in run(*flags, "--source=node:0").out
    refused = run(*flags, "--source=node:48")
    assert refused.status == 2 and "nearest starts 1.7 km from one" in refused.err
    keys = {"network": {"file": "town.gpkg"}, "evaders": {"sources": "node:0", "havens": "node:6"}}
    found = roadblock.evaluate(
        roadblock.Scenario.from_dict(keys), "posts.csv", trips=Path("log.csv")
    )
    assert found.to_dict()["recorded"]["capture_probability"] == pytest.approx(0.4)


def test_learn_writes_a_scenario_that_plans_and_keeps_an_edited_one(run):
    trips = logged(TOWN, drawn_routes(TOWN, 60, 0), 10, 4)
    lines = [f'"{json.dumps(trip.points[:-1].tolist())}",20\n' for trip in trips]
    Path("log.csv").write_text("polyline,interval\n" + "".join(lines))
    command = ["learn", "log.csv", "--network=town.gpkg", "--out=my cases/a.toml"]
    found, path = run(*command, "--json").json, Path("my cases/a.toml")
    written = tomllib.loads(path.read_text("utf-8"))
    assert found["trips"] == found["matched"] == 60
    assert written["network"] == {"file": "../town.gpkg", "speeds": found["speeds"]}
    assert written["evaders"][0]["lambda"] == found["driver"]["second"]
    usual = 3.6 * np.mean(TOWN.length_m[TOWN.street] / TOWN.seconds)
    assert found["speeds"]["residential"] == pytest.approx(usual / 2, rel=0.08)
    assert run("plan", path, "--json").json["capture_probability"] > 0.5
    path.write_text("mine")
    again = run(*command)
    assert "Matched 60 of 60 trips" in again.out and "a.old.toml" in again.err
    assert Path("my cases/a.old.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Add --network"),
        (["--network=town.gpkg", "--out=maps"], "ends in .toml"),
        (["--network=town.gpkg", "--set=budget=3"], "only keys of network"),
        (["--network=town.gpkg"], "log.csv does not exist"),
    ],
)
def test_mistakes_in_the_flags_of_learn(run, flags, message):
    refused = run("learn", "log.csv", *flags)
    assert refused.status == 2 and message in refused.err


@pytest.mark.parametrize("own_times", [False, True])
def test_learned_speeds_count_on_streets_with_no_class_or_with_their_own_times(run, own_times):
    lines = [LineString(TOWN.shape(arc)) for arc in TOWN.street_arc]
    columns = {"travel_time": TOWN.seconds[TOWN.street_arc]} if own_times else {}
    geopandas.GeoDataFrame(columns, geometry=lines, crs=4326).to_file("lines.gpkg")
    record(**{f"row{r}x{n}": (40, *range(7 * r, 7 * r + 7)) for r in range(7) for n in range(2)})
    assert run("learn", "log.csv", "--network=lines.gpkg", "--json").json["speeds"] == {
        "unknown": pytest.approx(18, abs=0.2)
    }
    (evader,) = run("plan", "learned.toml", "--json").json["scenario"]["evaders"]
    streets = geopandas.read_file("maps/learned/plan.gpkg", layer="streets")
    assert streets.speed_kph.mean() * evader.get("speed_factor", 1) == pytest.approx(18, rel=0.08)


def test_trips_that_all_fare_alike_are_no_certainty(run):
    record(**{f"van {number}": (20 + number, 0, 1, 2, 3) for number in range(9)})
    posts((1, 2))
    recorded, _ = scored(run, "--set=roadblocks.efficiency=1")
    exact = binomtest(9, 9).proportion_ci(method="wilson")
    assert recorded["interval"] == pytest.approx([exact.low, exact.high], abs=1e-4)
    assert recorded["standard_error"] == pytest.approx(0.5 / 3)
