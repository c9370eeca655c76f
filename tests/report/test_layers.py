import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from pyproj import Geod

from roadblock.common import InputError
from roadblock.places import Located
from roadblock.report import save
from roadblock.report.gis import _layers, geodataframes, streets_layer
from tests.builders import network_from_arcs
from tests.report.examples import HOSTILE, SCRIPTS, evaluation, example
from tests.report.tools import in_qgis, require, system_has, system_python

SPATIAL = ["posts", "places", "roadblocks", "open_routes", "haven_areas", "flows", "streets"]
TABLES = ["totals", "havens", "scenario", "layer_styles"]


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return save(evaluation(), tmp_path_factory.mktemp("package"))[1]


@pytest.fixture(scope="module")
def empty_package(tmp_path_factory):
    return save(example(posts=0), tmp_path_factory.mktemp("empty"))[1]


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def test_layers_are_listed_from_the_top_of_the_picture_down(package):
    assert list(pyogrio.list_layers(package)[:, 0]) == SPATIAL + TABLES


def test_the_version_is_one_that_older_qgis_knows_and_no_log_is_left(package):
    assert query(package, "PRAGMA user_version") == [(10200,)]
    assert query(package, "PRAGMA journal_mode") == [("delete",)]
    assert [path.name for path in package.parent.glob("plan.gpkg*")] == ["plan.gpkg"]


def test_styles_are_registered_and_marked_as_default(package):
    registered = "SELECT data_type FROM gpkg_contents WHERE table_name = 'layer_styles'"
    assert query(package, registered) == [("attributes",)]
    styles = query(package, "SELECT f_table_name, useAsDefault FROM layer_styles")
    assert styles == [(name, 1) for name in SPATIAL]


@pytest.mark.parametrize("layer", ["posts", "roadblocks"])
def test_columns_keep_their_types_with_or_without_rows(package, empty_package, layer):
    columns = f"SELECT name, type FROM pragma_table_info('{layer}')"
    types = dict(query(package, columns))
    assert types == dict(query(empty_package, columns))
    wanted = {"rank": "INTEGER", "fixed": "BOOLEAN", "ready_s": "REAL", "station": "TEXT"}
    assert wanted.items() <= types.items()
    arcs, station, facing = query(package, f"SELECT arcs, station, facing_deg FROM {layer}")[0]
    assert (sorted(json.loads(arcs)), station, facing) == ([[2, 3, 0], [3, 2, 0]], None, None)


def test_the_totals_and_the_scenario_travel_with_the_layers(package):
    totals = query(package, "SELECT name, roadblocks, capture_probability, optimal FROM totals")
    assert totals == [("Bank robbery", 3, pytest.approx(0.65), 0)]
    scenario = dict(query(package, "SELECT key, value FROM scenario"))
    assert (scenario["evaders[1].havens[1].at"], scenario["response.delay"]) == ("node:11", "60.0")


def test_every_layer_and_field_is_documented(package):
    manual = (Path(__file__).parents[2] / "docs/reference/outputs.md").read_text(encoding="utf-8")
    names = {*SPATIAL, *TABLES}
    for layer in SPATIAL + TABLES[:-1]:
        names |= set(pyogrio.read_info(package, layer=layer)["fields"])
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("name", [" / ".join(SCRIPTS), " ".join(HOSTILE)], ids=["scripts", "code"])
def test_names_come_back_as_they_went_in(tmp_path, name):
    package = save(example(name=name), tmp_path)[1]
    for column, layer in [("name", "streets"), ("name", "places"), ("label", "posts")]:
        assert query(package, f"SELECT DISTINCT {column} FROM {layer}") == [(name,)]
    assert query(package, "SELECT name FROM totals") == [(name,)]


def test_a_street_is_drawn_the_way_its_first_arc_is_driven():
    positions = {"a": (0, 0), "b": (0, 0.01), "c": (0.01, 0.01)}
    rows = [("a", "b", 100), ("b", "a", 50), ("b", "c", 100)]
    network = network_from_arcs(rows, positions=positions)
    # Store both shapes the other way round.
    points = network.geometry.points[[1, 0, 3, 2]]
    geometry = replace(network.geometry, points=points)
    layer = streets_layer(replace(network, geometry=geometry, backward=~network.backward))
    assert [list(line.coords) for line in layer.geometry] == [
        [(0, 0), (0.01, 0)],
        [(0.01, 0), (0.01, 0.01)],
    ]
    columns = {name: list(column) for name, column in layer.columns.items()}
    assert (columns["from_node"], columns["to_node"]) == (["a", "b"], ["b", "c"])
    assert columns["oneway"] == [False, True]
    assert columns["speed_kph"] == pytest.approx([40.03, 40.03], abs=0.01)
    assert columns["speed_back_kph"] == pytest.approx([80.06, np.nan], abs=0.01, nan_ok=True)


def test_flows_thin_after_each_roadblock():
    flows = geodataframes(example())["flows"]
    east = flows[flows["name"] == "Row 0"]
    east = east.iloc[np.argsort(east.bounds["minx"])]
    assert list(east["passes_before"]) == pytest.approx([0.6] * 11)
    assert list(east["passes_after"]) == pytest.approx([0.6] * 3 + [0.3] * 3 + [0.15] * 5)
    assert len(flows) == 22


def test_a_junctions_streets_are_one_feature():
    result = example(posts=1)
    result = replace(result, roadblock_arcs=[np.flatnonzero(result.network.head == 13)])
    assert [len(shape.geoms) for shape in geodataframes(result)["roadblocks"].geometry] == [4]


def test_a_beyond_haven_is_a_true_circle_round_the_source():
    circle = geodataframes(evaluation())["haven_areas"].geometry[1]
    for lon, lat in circle.geoms[0].exterior.coords:
        assert Geod(ellps="WGS84").inv(11, 48, lon, lat)[2] == pytest.approx(1000)


def test_a_haven_of_many_nodes_is_shown_at_each():
    result = example()
    exits = Located("haven", "exits", "", 1.0, np.array([11, 143]))
    places = geodataframes(replace(result, places=[exits]))["places"]
    assert list(places["weight"]) == [0.5, 0.5]
    assert list(places.geometry.y) == list(result.network.geometry.lat[[11, 143]])


@pytest.mark.parametrize("posts", [0, 3])
def test_frames_have_a_crs_and_whole_numbers(posts):
    frames = geodataframes(example(posts=posts))
    assert {frame.crs.to_epsg() for frame in frames.values()} == {4326}
    assert frames["posts"]["rank"].dtype == "int64"
    assert frames["places"]["cars"].dtype == "Int64"


def test_a_network_with_no_coordinates_has_no_layers():
    result = example()
    with pytest.raises(InputError, match="no coordinates"):
        geodataframes(replace(result, network=replace(result.network, geometry=None)))


def test_gdals_validator_passes_the_file(package, empty_package):
    require(system_has("osgeo_utils"), "GDAL's validator (python3-gdal)")
    for path in (package, empty_package):
        done = system_python("-m", "osgeo_utils.samples.validate_gpkg", "--warning-as-error", path)
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_ogrinfo_gives_no_warning(package):
    ogrinfo = require(shutil.which("ogrinfo"), "ogrinfo (gdal-bin)")
    done = subprocess.run([ogrinfo, "-ro", "-al", package], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Layer name: streets" in done.stdout


def test_qgis_loads_each_layer_with_its_crs_style_and_labels(package, tmp_path):
    layers = in_qgis("draw", shutil.copy(package, tmp_path), tmp_path / "picture.png")
    assert all(layers[name]["valid"] for name in SPATIAL + TABLES[:-1])
    # With no style of its own, a layer would have a "singleSymbol" renderer.
    for name in SPATIAL:
        assert (layers[name]["crs"], layers[name]["renderer"]) == ("EPSG:4326", "RuleRenderer")
    assert layers["posts"]["labels"] == ["1", "2", "3"]
    assert {"Bank", "Harbour"} <= set(layers["places"]["labels"])


def test_a_post_drawn_in_qgis_needs_no_fields_and_outlives_the_next_run(package, tmp_path):
    copy = shutil.copy(package, tmp_path)
    assert in_qgis("add_post", copy, 11.01, 48.01) is True
    save(example(), tmp_path)
    kept = query(tmp_path / "plan.old.gpkg", "SELECT rank, arcs, efficiency FROM posts")
    assert kept[3:] == [(None, None, None)]


def test_streets_from_the_cache_make_the_same_file(tmp_path, monkeypatch):
    result = example()
    result = replace(result, network=replace(result.network, digest="town"))
    save(result, tmp_path / "plain")
    monkeypatch.setattr(_layers, "_KEPT_STREETS", 0)
    save(result, tmp_path / "first")
    monkeypatch.setattr(_layers, "streets_layer", None)
    save(result, tmp_path / "second")
    plain, kept = (tmp_path / name / "plan.gpkg" for name in ("plain", "second"))
    assert pyogrio.list_layers(kept).tolist() == pyogrio.list_layers(plain).tolist()
    for name in ("streets", "posts"):
        assert pyogrio.read_dataframe(kept, layer=name).equals(
            pyogrio.read_dataframe(plain, layer=name)
        )
