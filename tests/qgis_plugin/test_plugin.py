"""The zip, in a fresh profile of real QGIS. ROADBLOCK_TEST_COMMAND names who writes it."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import pytest
import shapely

import roadblock
from tests.app.serving import spot
from tests.report.tools import SYSTEM_PYTHON, require, system_has

pytestmark = pytest.mark.slow

# Debian's wrapper adds a flag that QGIS 3.22's own program refuses.
PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
ODD = 'Café "l\'été" à 5%'
BANKS = [(*spot(7, 7.4), ODD), (*spot(2, 2), "Not selected")]
CARS = [(*spot(4, 7), "Volvo", "Álfa 1"), (*spot(7, 10.5), "Ford", "Bravo '2'")]


def outside(folder, *command):
    own = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    own |= {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(folder.parent)}
    own |= {"PATH": "/usr/bin:/bin"}  # QGIS finds its Python there
    own |= {"XDG_CONFIG_HOME": str(folder / "config"), "XDG_DATA_HOME": str(folder / "data")}
    done = subprocess.run(command, capture_output=True, text=True, env=own, cwd=folder, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A town in UTM, and a profile with the plugin."""
    require(system_has("qgis") and PROCESS, "QGIS (qgis, python3-qgis)")
    folder = tmp_path_factory.mktemp("plugin") / ODD
    folder.mkdir()
    rows = [
        {
            "name": f"{word} {a}",
            "vitesse": 30 + (7 * a + 3 * b) % 20,
            "geometry": shapely.LineString(line),
        }
        for a in range(15)
        for b in range(14)
        for word, line in (
            ("Row", [spot(a, b)[::-1], spot(a, b + 1)[::-1]]),
            ("Column", [spot(b, a)[::-1], spot(b + 1, a)[::-1]]),
        )
    ]
    geopandas.GeoDataFrame(rows, crs=4326).to_crs(32632).to_file(folder / "rues d'ici.shp")
    (folder / "places.json").write_text(json.dumps({"banks": BANKS, "cars": CARS}))
    units = [(*car[:2], car[3], "Free") for car in CARS] + [(*CARS[0][:2], "Off", "Off duty")]
    fleet = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"extra": {"a": [1]}, "tags": ["b"], "unit": unit, "status": status},
        }
        for lat, lon, unit, status in units
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": fleet})
    (folder / "fleet.geojson").write_text(layer)
    (folder / "old").write_text("#!/bin/sh\necho roadblock 0.1.0\n")
    (folder / "old").chmod(0o755)
    command = os.environ.get("ROADBLOCK_TEST_COMMAND")
    outside(folder, *([command] if command else [sys.executable, "-m", "roadblock"]), "qgis-plugin")
    with zipfile.ZipFile(folder / "roadblock.zip") as archive:
        archive.extractall(folder.parent / "profiles/default/python/plugins")
    return folder


@pytest.fixture(scope="module")
def found(folder):
    jobs, profile = Path(__file__).with_name("jobs.py"), folder.parent / "profiles/default"
    printed = outside(folder, SYSTEM_PYTHON, jobs, profile, folder, folder / "résultats")
    return json.loads(printed.splitlines()[-1])


def by_hand(folder):
    """Return the scenario of the first plan, as one would type it."""
    cars = [{"at": f"{lat}, {lon}", "name": name, "cars": 1} for lat, lon, name, _ in CARS]
    keys = {
        "preset": "fleeing",
        "budget": 2,
        "network": {"file": "rues d'ici.shp", "columns": {"speed": "vitesse"}},
        "evaders": {"sources": "{}, {}".format(*BANKS[0]), "havens": "beyond:1.2 km"},
        "response": {"delay": 12, "stations": cars},
        "uncertainty": {"draws": 4000},
    }
    return roadblock.Scenario.from_dict(keys, folder=folder)


def saved(result):
    return json.loads(Path(result["PLAN"]).read_bytes())


def test_a_plan_from_layers_is_the_commands_and_its_scenario_repeats_it(folder, found):
    plan, expected = found["plan"], roadblock.plan(by_hand(folder))
    assert plan["CAPTURE_PROBABILITY"] == pytest.approx(expected.capture_probability, abs=1e-9)
    assert [place["name"] for place in saved(plan)["places"] if place["role"] == "source"] == [ODD]
    moved = shutil.copytree(plan["OUTPUT"], folder / "moved")
    again = roadblock.plan(roadblock.Scenario.from_file(moved / "scenario.toml"))
    assert again.roadblocks == saved(plan)["roadblocks"]
    log = "\n".join(plan["log"])
    assert f"{expected.capture_probability:.0%} capture probability" in log
    assert Path(plan["MAP"]).as_uri() in log and len(plan["steps"]) > 1
    assert saved(found["part"])["network"]["streets"] == saved(plan)["network"]["streets"] - 14


def test_the_result_is_one_styled_group_in_order_and_every_parameter_has_help(found):
    title, layers = found["group"]
    figure, (low, high) = found["plan"]["CAPTURE_PROBABILITY"], saved(found["plan"])["likely_range"]
    assert title == f"Plan roadblocks: {figure:.0%} ({low:.0%} to {high:.0%})"
    order = ["posts", "places", "roadblocks", "drives", "haven_areas", "flows", "streets"]
    assert layers == [[name, "RuleRenderer"] for name in order]
    assert len(found["help"]) > 60 and all(found["help"])


def test_scoring_finds_the_runs_scenario_and_sees_unsaved_edits(found):
    first, second = saved(found["plan"])["roadblocks"]
    assert found["score"]["CAPTURE_PROBABILITY"] == pytest.approx(second["cumulative_probability"])
    assert found["unsaved"]["CAPTURE_PROBABILITY"] == pytest.approx(first["cumulative_probability"])


def test_dispatch_gives_the_commands_orders_and_says_how_to_repeat_them(folder, found):
    cars = {sign: f"{lat}, {lon}" for lat, lon, _, sign in CARS}
    standing = by_hand(folder)
    call = {"at": "14:32", "now": "14:32:15", "heading": "N", "preset": "realistic"}
    expected = roadblock.dispatch(standing, cars=cars, **call)
    result = found["dispatch"]
    assert saved(result)["orders"] == expected.orders and set(expected.orders) <= set(result["log"])
    (repeat,) = [line.partition(": ")[2] for line in result["log"] if line.startswith("To repeat")]
    assert expected.orders[0] in outside(Path(result["OUTPUT"]), "sh", "-c", repeat)


def test_cancel_ends_the_process_and_leaves_earlier_results_whole(found):
    assert len(found["running"]) == 1 and "PLAN" not in found["cancelled"]
    assert found["after"] == {"whole": True, "children": []}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mistake", '--at "noon" is not a time. Write one such as 14:32'),
        ("nothing", "has no features, or none is selected"),
        ("missing", "Install roadblock as its README says, and give its path in Settings"),
        ("old", "is roadblock 0.1.0. Run `roadblock qgis-plugin`"),
    ],
)
def test_messages_reach_the_user(found, name, message):
    assert message in found[name]["error"]


def test_each_algorithm_runs_through_qgis_process(folder):
    def figure(algorithm, **values):
        values = {"OUTPUT": folder / algorithm} | values
        given = [f"{name}={value}" for name, value in values.items()]
        printed = outside(folder, PROCESS, "run", f"roadblock:{algorithm}", "--json", "--", *given)
        return json.loads(printed[printed.index("{") :])["results"]["CAPTURE_PROBABILITY"]

    outside(folder, PROCESS, "plugins", "enable", "roadblock_qgis")
    lat, lon, _ = BANKS[0]
    shared = {"STREETS_FILE": folder / "rues d'ici.shp", "SOURCE_POINT": f"{lon},{lat} [EPSG:4326]"}
    shared |= {"BEYOND": 1, "SETTINGS": "uncertainty.draws=4000"}
    keys = {"preset": "fleeing", "budget": 3, "network": {"file": "rues d'ici.shp"}}
    keys |= {"evaders": {"sources": f"{lat:.7f}, {lon:.7f}", "havens": "beyond:1 km"}}
    scenario = roadblock.Scenario.from_dict(keys | {"uncertainty": {"draws": 4000}}, folder=folder)
    expected = roadblock.plan(scenario).capture_probability
    assert figure("plan", **shared, BUDGET=3) == pytest.approx(expected)
    assert figure("score", POSTS=f"{folder}/plan/plan.gpkg|layername=posts") == pytest.approx(
        expected
    )
    cars = geopandas.GeoDataFrame({"unit": [7]}, geometry=[shapely.Point(CARS[0][1::-1])], crs=4326)
    cars.to_file(folder / "cars.gpkg")
    expected = roadblock.dispatch(scenario, at="14:32", now="14:32", cars=folder / "cars.gpkg")
    call = {"AT": "14:32", "NOW": "14:32", "CARS": folder / "cars.gpkg"}
    found = figure("dispatch", **shared, **call, FLEEING="true")
    assert found == pytest.approx(expected.capture_probability)
    unwary = roadblock.Scenario.from_dict(
        keys | {"preset": "realistic", "uncertainty": {"draws": 4000}}, folder=folder
    )
    found = figure("plan", **shared, BUDGET=3, UNWARY="true", OUTPUT=folder / "unwary")
    assert found == pytest.approx(roadblock.plan(unwary).capture_probability)


def test_fields_after_one_of_json_are_read_and_each_unit_is_one_car(found):
    signs = {sign for *_, sign in CARS}
    for job in ("fleet", "zoned"):
        assert sorted(post["station"] for post in saved(found[job])["roadblocks"]) == sorted(signs)
        assert any("Off was left out" in line for line in found[job]["log"])
    assert "Times of day are in UTC+05:30, as --at is." in found["zoned"]["log"]


def test_the_table_keeps_its_columns_and_windows_gets_its_own_quotes(found):
    header, _, *rows = found["plan"]["table"]
    assert " " not in header + rows[0] and len(header) == len(rows[0])
    assert found["windows"] == r""""C:\Program Files\roadblock.exe" "--seen=A&B" it's"""


def test_the_metadata_has_only_values_that_qgis_documents(folder):
    metadata = configparser.ConfigParser()
    metadata.read(folder.parent / "profiles/default/python/plugins/roadblock_qgis/metadata.txt")
    general = metadata["general"]
    assert all(general.values()) and general["hasProcessingProvider"] == "True"
    assert general["category"] in ("Raster", "Vector", "Database", "Mesh", "Web")


def test_a_cordon_and_a_roster_are_loaded_with_their_own_layers(found):
    cordon, roster = saved(found["cordon"]), saved(found["roster"])
    assert (cordon["sealed"], cordon["settings"]["outside_m"]) == (False, 500)
    assert {"posts", "gaps", "open_routes"} < {*found["groups"]["Seal an area: NOT SEALED"]}
    title = f"Draw a roster: {roster['informed_probability']:.1%} of those who know"
    assert found["groups"][title] == ["sites", "places", "streets"]
    assert [(s["date"], s["name"]) for s in roster["shifts"]][-1] == ("2027-01-05", "Night")


def test_waiting_places_are_loaded_and_set_beside_todays(found):
    standby = saved(found["standby"])
    assert [len(own["positions"]) for own in (standby, standby["compared"]["today"])] == [2, 2]
    (layers,) = (own for name, own in found["groups"].items() if "cars wait" in name)
    assert layers == ["positions", "places", "streets"]
