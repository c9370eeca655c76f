from pathlib import Path

import geopandas
import pandas
import pytest
import shapely

from roadblock.files import write_geopackage
from roadblock.report.gis import streets_layer
from tests.readers.street_data import (
    STEP_M,
    arcs,
    both_ways,
    load,
    node,
    refusal,
    times,
    way,
    write_osm,
)

STEP_S = STEP_M / 30 * 3.6


def written(network, path):
    write_geopackage(path, [streets_layer(network)])
    return path


def line(*points):
    return shapely.LineString([(x / 1000, y / 1000) for x, y in points])


@pytest.fixture
def original(tmp_path):
    """A runs from 1 to 2, B on to 3, and C, which is one-way, north from 2 to 4."""
    nodes = [node(1, 0, 0), node(2, 2, 0), node(3, 4, 0), node(4, 2, 2)]
    ways = [
        way(1, [1, 2], {"name": "A"}),
        way(2, [2, 3], {"name": "B", "maxspeed:backward": "60"}),
        way(3, [2, 4], {"name": "C", "oneway": "yes"}),
    ]
    return load(write_osm(tmp_path / "a.osm", *nodes, *ways))


@pytest.fixture
def rows(original, tmp_path):
    path = written(original, tmp_path / "plan.gpkg")
    return geopandas.read_file(path, layer="streets").set_index("name", drop=False)


@pytest.fixture
def read(tmp_path):
    def read(rows, *added):
        new = [geopandas.GeoDataFrame([row], crs=4326) for row in added]
        frame = pandas.concat([rows, *new], ignore_index=True).astype({"oneway": "boolean"})
        frame.to_file(tmp_path / "edited.gpkg", layer="streets")
        return load(tmp_path / "edited.gpkg")

    return read


def test_unedited_streets_are_the_same_network(original, tmp_path):
    again = load(written(original, tmp_path / "plan.gpkg"))
    assert arcs(again) == arcs(original)
    assert again.names == original.names
    assert (again.speed_assumed == original.speed_assumed).all()


def test_unedited_streets_that_touch_without_meeting_stay_apart(tmp_path):
    nodes = [node(1, 0, 0), node(2, 2, 0), node(3, 1, 0), node(4, 1, 1), node(5, 2, 0)]
    ways = [way(1, [1, 2]), way(2, [3, 4]), way(3, [4, 5], {"name": "X"}), way(4, [2, 5])]
    network = load(write_osm(tmp_path / "a.osm", *nodes, *ways))
    assert arcs(load(written(network, tmp_path / "plan.gpkg"))) == arcs(network)


def test_a_deleted_row_is_a_closed_street(rows, read):
    assert sorted(times(read(rows.drop("B")))) == [(1, 2), (2, 1), (2, 4)]


def test_changed_speeds_and_directions_count(rows, read):
    rows.loc["A", ["speed_kph", "oneway"]] = 60, True
    rows.loc["C", "oneway"] = False
    found = times(read(rows))
    assert sorted(found) == [(1, 2), *both_ways((2, 3), (2, 4))]
    assert found[1, 2] == pytest.approx(STEP_S)


@pytest.mark.parametrize("miss", [0, 0.05])
def test_a_new_row_joins_the_junctions_it_was_drawn_to(rows, read, miss):
    found = times(read(rows, {"geometry": line((2 + miss, 2), (4, 2), (4, miss))}))
    assert found[4, 3] == found[3, 4] == pytest.approx(4 * STEP_M / 40 * 3.6)


@pytest.mark.parametrize("miss", [0, 0.05])
def test_a_new_row_splits_the_street_it_ends_on(rows, read, miss):
    found = times(read(rows, {"geometry": line((2, 2), (1, miss)), "oneway": True}))
    assert sorted(found) == sorted([*both_ways((1, -1), (-1, 2), (2, 3)), (2, 4), (4, -1)])
    assert found[1, -1] == pytest.approx(STEP_S)


@pytest.mark.parametrize("at", [1, 0.05, 1.95])
def test_a_split_row_keeps_its_time_in_two_parts(rows, read, at):
    half = rows.loc["A"].to_dict() | {"geometry": line((at, 0), (2, 0))}
    rows.loc["A", "geometry"] = line((0, 0), (at, 0))
    found = times(read(rows, half))
    assert found[1, -1] == pytest.approx(at * STEP_S)
    assert found[-1, 2] == pytest.approx((2 - at) * STEP_S)


def test_a_street_cut_back_from_its_junction_no_longer_meets_it(rows, read):
    rows.loc["A", "geometry"] = line((0, 0), (1, 0))
    assert sorted(times(read(rows))) == sorted([*both_ways((1, -1), (2, 3)), (2, 4)])


def test_a_reshaped_street_takes_longer(rows, read):
    rows.loc["A", "geometry"] = line((0, 0), (0, -1), (2, -1), (2, 0))
    assert times(read(rows))[1, 2] == pytest.approx(4 * STEP_S)


def test_an_end_dragged_to_another_junction_meets_that_one(rows, read):
    rows.loc["C", "geometry"] = line((4, 0), (2, 2))
    assert sorted(times(read(rows))) == sorted([*both_ways((1, 2), (2, 3)), (3, 4)])


def test_an_end_that_slipped_keeps_its_junction(rows, read, original):
    rows.loc["C", "geometry"] = line((2.03, 0.03), (2, 2))
    assert sorted(times(read(rows))) == sorted(times(original))


def test_a_reversed_line_reverses_a_one_way_street(rows, read):
    rows.loc["C", "geometry"] = line((2, 2), (2, 0))
    assert sorted(times(read(rows))) == sorted([*both_ways((1, 2), (2, 3)), (4, 2)])


def test_a_speed_of_zero_is_explained(rows, tmp_path):
    rows.loc["B", "speed_kph"] = 0
    rows.to_file(tmp_path / "zero.gpkg", layer="streets", index=False)
    assert "delete its row" in refusal(tmp_path / "zero.gpkg")


def test_the_bundled_city_comes_back_the_same(tmp_path):
    city = load(Path(__file__).parents[2] / "scenarios/coquimbo.graphml.gz")
    assert arcs(load(written(city, tmp_path / "plan.gpkg"))) == arcs(city)


@pytest.mark.parametrize(
    "name",
    [
        "osm/malta.osm.pbf",
        "osmnx/newtownards_1.9.4_utm_consolidated.graphml",
        "gis/cambridge_ma_centerlines.geojson",
    ],
)
def test_real_networks_come_back_the_same(real_data, tmp_path, name):
    network = load(real_data / name)
    assert arcs(load(written(network, tmp_path / "plan.gpkg"))) == arcs(network)
