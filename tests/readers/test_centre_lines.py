import shutil

import geopandas
import pytest
import shapely

from tests.readers.street_data import STEP_M, both_ways, load, moves, refusal, said, write_lines

A, B, C, D = (0, 0), (1, 0), (2, 0), (3, 0)
NORTH, SOUTH = (1, 1), (1, -1)


@pytest.fixture
def read(tmp_path):
    return lambda *rows, **keys: load(write_lines(tmp_path / "a.geojson", *rows), **keys)


@pytest.fixture
def frame(tmp_path):
    rows = [([A, B], {"NAME": "Rue de l'Église", "ONEWAY": "FT"}), ([B, C], {"NAME": "Quay"})]
    return geopandas.read_file(write_lines(tmp_path / "a.geojson", *rows))


def kph(network):
    return 3.6 * network.length_m[network.street] / network.seconds


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("Direction", ["1", "-1", "0"]),
        ("Direction", [1.0, -1.0, None]),
        ("ONE_WAY", ["FT", "TF", ""]),
        ("OneWay", ["ft", "tf", "N"]),
        ("oneway", ["F", "T", "B"]),
        ("oneway", ["YES", "-1", "NO"]),
        ("TrafDir", ["W", "A", "T"]),
        ("DIR", ["From-To", "To-From", "Two-way"]),
    ],
)
def test_usual_one_way_codes_are_recognised_and_reported(read, column, codes):
    lines = [[A, B], [B, C], [C, D]]
    network = read(*((line, {column: code}) for line, code in zip(lines, codes, strict=True)))
    assert moves(network) == sorted([(A, B), (C, B), (C, D), (D, C)])
    assert f'One-way codes in "{column}"' in said(network)


def test_unknown_one_way_codes_are_refused_unless_set_aside(tmp_path):
    path = write_lines(tmp_path / "a.geojson", ([A, B], {"ONEWAY": "2"}))
    assert '"2"' in refusal(path)
    assert load(path, columns={"oneway": ""}).arc_count == 2


def test_compass_points_are_not_taken_for_one_way_codes(read):
    network = read(([A, B], {"DIR": "E"}), ([B, C], {"DIR": "W"}))
    assert network.arc_count == 4
    assert "not one-way codes" in " ".join(network.warnings)


def test_columns_can_be_named(read):
    row = {"V": 25, "Sens": "TF", "Voie": "Quay", "Kind": "Arterial"}
    named = {"speed": "v", "speed_unit": "mph", "oneway": "Sens", "name": "Voie", "highway": "Kind"}
    network = read(([A, B], row), columns=named)
    assert moves(network) == [(B, A)]
    assert kph(network) == pytest.approx([40.2336])
    assert (network.names[1], network.highways[1], network.warnings) == ("Quay", "arterial", [])


def test_a_column_that_is_not_there_lists_those_that_are(tmp_path):
    path = write_lines(tmp_path / "a.geojson", ([A, B], {"SPEEDLIM": 30}))
    assert '"SPEEDLIM"' in refusal(path, columns={"speed": "SPEED"})


@pytest.mark.parametrize(
    ("row", "expected", "guessed_unit"),
    [
        ({"SPEED_MPH": 30}, 48.28, False),
        ({"maxspeed": "25"}, 25, False),
        ({"SPEED": "30 mph"}, 48.28, False),
        ({"SPEEDLIMIT": 25}, 40.23, True),
        ({"SPEEDLIMIT": 50}, 50, True),
        ({"SPEED": 0}, 40, False),
    ],
)
def test_speeds_and_their_units(read, row, expected, guessed_unit):
    network = read(([A, B], row))
    assert kph(network)[0] == pytest.approx(expected, abs=0.01)
    assert ("speed_unit" in " ".join(network.warnings)) == guessed_unit


def test_a_layers_travel_time_is_shared_among_its_pieces(read):
    network = read(([A, D], {"travel_time": 30}), ([B, NORTH], {"travel_time": 7}))
    assert sorted(network.seconds) == pytest.approx([7, 7, 10, 10, 20, 20])


def test_ends_that_miss_by_centimetres_meet(read):
    network = read(([A, B], {}), ([(1.001, 0.001), C], {}))
    assert network.node_count == 3


def test_ends_that_miss_by_metres_are_pointed_out(read):
    network = read(([A, B], {}), ([(1.02, 0), C], {}))
    assert network.node_count == 4
    assert "stayed unjoined, as at 0.000000, 0.001000" in " ".join(network.warnings)


def test_a_street_that_ends_on_another_joins_it(read):
    network = read(([A, C], {}), ([(1, 0.001), NORTH], {}))
    assert moves(network) == both_ways((A, B), (B, C), (B, NORTH))


def test_lines_that_only_cross_are_a_bridge(read):
    network = read(([A, C], {}), ([SOUTH, NORTH], {}))
    assert moves(network) == both_ways((A, C), (SOUTH, NORTH))
    assert "1 crossing" in said(network)


def test_lines_that_share_a_vertex_meet_unless_one_is_a_bridge(read):
    assert read(([A, B, C], {}), ([SOUTH, B, NORTH], {})).street_count == 4
    assert (
        read(([A, B, C], {"bridge": "T"}), ([SOUTH, B, NORTH], {"bridge": "F"})).street_count == 2
    )


def test_in_a_layer_split_at_its_junctions_a_shared_vertex_is_a_bridge(read):
    forks = [([(x, y), (x + dx, y + 0.5)], {}) for x, y in (A, C, NORTH) for dx in (-0.2, 0.2)]
    assert (A, C) in moves(read(([A, B, C], {}), ([SOUTH, B, NORTH], {}), *forks))


def test_ends_on_different_levels_do_not_meet(read):
    over = [([A, B], {"F_ZLEV": 0, "T_ZLEV": 1}), ([B, C], {"F_ZLEV": 1, "T_ZLEV": 0})]
    assert read(*over, ([SOUTH, B], {}), ([B, NORTH], {})).node_count == 6


def test_the_parts_of_a_line_are_not_joined_across_their_gap(read):
    assert moves(read(([[A, B], [C, D]], {}))) == both_ways((A, B), (C, D))


def test_a_line_drawn_twice_is_one_street(read):
    network = read(([A, B, C], {"oneway": "yes"}), ([C, B, A], {"oneway": "yes"}))
    assert (network.street_count, moves(network)) == (1, both_ways((A, C)))


def test_openstreetmap_as_gdal_converts_it_gets_the_road_rules(read):
    network = read(
        ([A, B], {"highway": "primary", "other_tags": '"oneway"=>"-1","maxspeed"=>"70"'}),
        ([B, C], {"highway": "primary", "other_tags": '"access"=>"private"'}),
        ([B, NORTH], {"waterway": "river"}),
        ([B, SOUTH], {"highway": "footway"}),
    )
    assert moves(network) == [(B, A)]
    assert kph(network) == pytest.approx([70])


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.fgb", "a.gml", "a.gdb", "a.shp.zip"])
def test_any_format_in_feet(frame, tmp_path, name):
    frame.to_crs("+proj=tmerc +datum=WGS84 +x_0=9000 +units=us-ft").to_file(
        tmp_path / name, driver={"a.gdb": "OpenFileGDB", "a.shp.zip": "ESRI Shapefile"}.get(name)
    )
    crs = {"crs": "+proj=tmerc +datum=WGS84 +x_0=9000 +units=us-ft"} if name == "a.gml" else {}
    network = load(tmp_path / name, **crs)
    assert moves(network) == [(A, B), *both_ways((B, C))]
    assert network.length_m == pytest.approx([STEP_M] * 2)
    assert "Rue de l'Église" in network.names


def test_a_table_with_wkt_is_a_layer(frame, tmp_path):
    frame.to_wkt().rename(columns={"geometry": "WKT"}).to_csv(tmp_path / "a.csv", index=False)
    assert moves(load(tmp_path / "a.csv")) == [(A, B), *both_ways((B, C))]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_state_its_encoding(frame, tmp_path, encoding):
    frame.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert "Rue de l'Église" in load(tmp_path / "a.shp").names


def test_a_shapefile_with_no_crs_needs_one(frame, tmp_path):
    frame.to_crs(32631).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    assert "network.crs" in refusal(tmp_path / "a.shp")
    assert (A, B) in moves(load(tmp_path / "a.shp", crs="EPSG:32631"))
    assert "unknown" in refusal(tmp_path / "a.shp", crs="EPSG:nonsense")


@pytest.mark.parametrize(
    "part", ["a.shp", "a.dbf", "a.shx", "a.gpkg", "a.geojson", "a.geojsonl", "a.fgb"]
)
def test_a_truncated_layer_is_refused(frame, tmp_path, part):
    path = tmp_path / (part if part not in ("a.dbf", "a.shx") else "a.shp")
    frame.to_file(path)
    content = (tmp_path / part).read_bytes()
    (tmp_path / part).write_bytes(content[: len(content) // 2 if part == "a.gpkg" else -8])
    assert "cut short" in refusal(path)


def test_a_shapefile_without_its_table_is_refused(frame, tmp_path):
    frame.to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    assert "a.dbf" in refusal(tmp_path / "a.shp")


@pytest.mark.parametrize("name", ["points.gpkg", "points.geojson"])
def test_a_layer_of_points_is_refused(tmp_path, name):
    geopandas.GeoSeries([shapely.Point(1, 2)], crs=4326).to_file(tmp_path / name)
    assert "points, not lines" in refusal(tmp_path / name)


def test_an_empty_layer_is_refused(tmp_path):
    assert "no lines" in refusal(write_lines(tmp_path / "a.geojson"))


def test_one_of_several_layers_must_be_chosen(frame, tmp_path):
    path = tmp_path / "a.gpkg"
    frame.to_file(path, layer="north")
    frame[:1].to_file(path, layer="south")
    assert '"north", "south"' in refusal(path)
    assert load(path, layer="South").street_count == 1


@pytest.mark.parametrize(("saved", "named"), [("a.gpkg", "b.graphml"), ("a.geojson", "b.txt")])
def test_a_misnamed_layer_is_read(frame, tmp_path, saved, named):
    frame.to_file(tmp_path / saved)
    assert load(shutil.copy(tmp_path / saved, tmp_path / named), layer="a").street_count == 2


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_zipped_folder_is_read(frame, tmp_path, name):
    (tmp_path / "roads").mkdir()
    frame.to_file(tmp_path / "roads" / name)
    assert load(shutil.make_archive(tmp_path / "all", "zip", tmp_path, "roads")).street_count == 2


@pytest.mark.parametrize("folder", ["new! maps", "a#b;c?d", "Ħal 100%"])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_odd_characters_in_a_path(frame, tmp_path, folder, name):
    (tmp_path / "plain").mkdir()
    frame.to_file(tmp_path / "plain" / name)
    assert load((tmp_path / "plain").rename(tmp_path / folder) / name).street_count == 2


def test_an_export_that_a_server_cut_off_is_refused(tmp_path):
    path = write_lines(tmp_path / "a.geojson", ([A, B], {}))
    path.write_text(path.read_text()[:-1] + ', "exceededTransferLimit": true}')
    assert "only the first rows" in refusal(path)


def test_cambridge_is_read_unasked(real_data):
    path = real_data / "gis/cambridge_ma_centerlines.geojson"
    network, rows = load(path), geopandas.read_file(path)
    lanes = rows.Direction.isin(["1", "-1"]).map({True: 1, False: 2})
    expected_m = (rows.to_crs(26986).length * lanes).sum()
    assert network.length_m[network.street].sum() == pytest.approx(expected_m, rel=0.003)
    assert "7 crossings" in said(network)
    assert "Cambridge St" in network.names
