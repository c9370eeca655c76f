import shutil

import geopandas
import pyogrio
import pytest
import shapely

from roadblock.positions import features_from_file
from tests.network.town import at, block, drawn, found, ids, position, refusal, town

TOWN = town(*block())
(LAT, LON), (NORTH, EAST) = (map("{:.6f}".format, position(*xy)) for xy in [(205, 5), (400, 395)])
CLEAN = f"name,lat,lon,weight\nCafé,{LAT},{LON},1.5\nBank,{NORTH},{EAST},0.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def write(folder, name, shapes, crs=4326, layer=None, **columns):
    frame = geopandas.GeoDataFrame(columns, geometry=[drawn(wkt) for wkt in shapes], crs=4326)
    frame.to_crs(crs).to_file(folder / name, layer=layer)
    return f"file:{name}"


def sources(folder, place):
    places = found(TOWN, place, folder=folder).sources[0]
    return [(each.name, *ids(TOWN, [each]), each.weight) for each in places]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (SEMICOLONS, "cp1252"),
        ("Location\n;;;\n" + SEMICOLONS.replace("\n", "\r\n;;;\r\n"), "utf-8"),
        (CLEAN.replace("lat,lon", "LATITUDE,Long"), "utf-8"),
        (CLEAN.replace("lat,lon", "y,x"), "utf-8"),
        (CLEAN.replace(LAT, f"{float(LAT):.8E}"), "utf-8"),
        (f'Name,Coordinates,Weight\nCafé,"{LAT}, {LON}",3\nBank,Row 2 & Column 2,1', "utf-8"),
        (
            f"name,WKT,weight\nCafé,POINT ({LON} {LAT}),3\nBank,POINT Z ({EAST} {NORTH} 9),1",
            "utf-8",
        ),
        ("name,node,weight\nCafé,10,3\nBank,22,1", "utf-8"),
    ],
)
def test_a_table_from_a_spreadsheet_gives_what_a_clean_one_does(tmp_path, text, encoding):
    (tmp_path / "banks.csv").write_bytes(text.encode(encoding))
    assert sources(tmp_path, "file:banks.csv") == [("Café", "10", 0.75), ("Bank", "22", 0.25)]


def test_a_workbook_with_a_title_row(tmp_path):
    rows = [["", "", "", ""], *(line.split(",") for line in CLEAN.splitlines())]
    frame = geopandas.pd.DataFrame(rows, columns=["Banks", "in", "the", "town"])
    pyogrio.write_dataframe(frame, tmp_path / "banks.xlsx")
    assert sources(tmp_path, "file:banks.xlsx") == [("Café", "10", 0.75), ("Bank", "22", 0.25)]


@pytest.mark.parametrize(
    ("name", "crs"),
    [("a.gpkg", 32632), ("a.shp", 31468), ("a.geojson", 4326), ("a.kml", 4326), ("a.gpx", 4326)],
)
def test_a_layer_in_any_format_and_crs(tmp_path, name, crs):
    shapes = ["POINT (205 5)", "POINT (400 395)"]
    frame = geopandas.GeoDataFrame(
        {"name": ["Café", "Банк"]}, geometry=list(map(drawn, shapes)), crs=4326
    )
    frame.to_crs(crs).to_file(tmp_path / name)
    if name == "a.gpx":  # an older pyogrio writes the names into the wrong field
        points = (
            f'<wpt lat="{p.y}" lon="{p.x}"><name>{n}</name></wpt>' for n, p in frame.to_numpy()
        )
        (tmp_path / name).write_text(f'<gpx version="1.1">{"".join(points)}</gpx>', "utf-8")
    assert sources(tmp_path, f"file:{name}") == [("Café", "10", 0.5), ("Банк", "22", 0.5)]


def test_a_file_shares_its_weight_and_gives_stations_their_cars(tmp_path):
    place = write(tmp_path, "a.gpkg", ["POINT (0 0)", "POINT (200 0)"], CARS=[2, None])
    assert [weight for *_, weight in sources(tmp_path, [place, "node:22"])] == [0.25, 0.25, 0.5]
    places = found(TOWN, folder=tmp_path, response={"stations": {"at": place, "cars": 1}})
    assert [station.cars for station in places.stations] == [2, 1]


def test_a_polygon_is_one_haven_and_many_sources(tmp_path):
    place = write(tmp_path, "a.gpkg", ["POLYGON ((150 150, 450 150, 450 250, 150 250, 150 150))"])
    places = found(TOWN, place, place, folder=tmp_path)
    (zone,) = places.havens[0]
    assert ids(TOWN, [zone]) == ids(TOWN, places.sources[0]) == ["11", "21"]
    assert zone.area.contains(shapely.Point(zone.lon, zone.lat))
    assert [source.weight for source in places.sources[0]] == [0.5, 0.5]


def test_a_polygon_with_no_junction_is_a_point_and_a_line_is_a_border(tmp_path):
    yard = write(tmp_path, "a.gpkg", ["POLYGON ((210 210, 240 210, 240 240, 210 210))"])
    border = write(tmp_path, "b.gpkg", ["LINESTRING (550 -50, 550 250)"])
    places = found(TOWN, yard, border, folder=tmp_path)
    assert (ids(TOWN, places.sources[0]), ids(TOWN, places.havens[0])) == (["11"], ["30", "31"])


def test_rows_off_the_map_are_left_out_with_one_warning(tmp_path):
    (tmp_path / "a.csv").write_text(f"lat,lon\n{at(0, 0)}\n{at(9000, 0)}\n0,0\n")
    places = found(TOWN, "file:a.csv", folder=tmp_path)
    (warning,) = places.warnings
    assert [each.weight for each in places.sources[0]] == [1] and "line 3, line 4" in warning


def test_a_file_of_several_layers_needs_one_named(tmp_path):
    write(tmp_path, "a.gpkg", ["POINT (0 0)"], layer="banks")
    write(tmp_path, "a.gpkg", ["POINT (200 0)", "POINT EMPTY"], layer="posts", Rank=[1, 2])
    assert "has the layers banks, posts" in refusal(TOWN, "file:a.gpkg", folder=tmp_path)
    assert sources(tmp_path, "file:a.gpkg|layername=Banks")[0][1] == "00"
    _, second = features_from_file(tmp_path / "a.gpkg", [], layer="posts")
    assert (second.geometry, second.attributes) == (None, {"rank": 2})


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "lat,lon\n11,48\n11.001,48\n", "Write latitude first"),
        ("a.csv", "lat,lon\n48,11\n48,\n", 'line 3: longitude ""'),
        ("a.csv", "name,lat,lon\na,48,11\nb,,\n", "line 3 has no position"),
        ("a.csv", "x,y\n650000,5318000\n", "is not longitude and latitude"),
        ("a.csv", "lat,lon,weight\n48,11,-1\n", "line 2: weight is -1"),
        ("a.csv", "lat,lon,weight\n48,11,0\n", "only weights of 0"),
        ("a.csv", "at\nfile:a.csv\n", "stands for many places"),
        ("a.csv", "lat,lon\n", "has no rows"),
        ("a.csv", "name,address\na,Ely\n", "needs a header with the columns lat, lon"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{', "cut short"),
        ("a.gpkg", "", "cut short"),
        ("a.xlsx", "lat,lon", "cut short"),
    ],
)
def test_a_faulty_file_gets_a_message_that_names_it(tmp_path, name, text, said):
    (tmp_path / name).write_text(text)
    message = refusal(TOWN, f"file:{name}", folder=tmp_path)
    assert name in message and said in message


SUMS = f"{float(LAT) + float(NORTH):.6f},{float(LON) + float(EAST):.6f}"


@pytest.mark.parametrize(
    "totals", ["Total,,,2", f"Summe,{SUMS},2", f",{SUMS},2", ",,,2", "TOTAL: 2 banks"]
)
def test_a_row_of_totals_is_left_out_and_named(tmp_path, totals):
    (tmp_path / "clean.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "a.csv").write_text(f"{CLEAN}{totals}\n", encoding="utf-8")
    assert sources(tmp_path, "file:a.csv") == sources(tmp_path, "file:clean.csv")
    (warning,) = found(TOWN, "file:a.csv", folder=tmp_path).warnings
    assert warning == "a.csv: line 4 is a row of totals, and was left out."


@pytest.mark.parametrize(
    "row", [f"Total,{NORTH},{LON},2,", "Total,,,2,node:11", "Total garage,,,2,node:11"]
)
def test_a_fuel_station_named_total_is_a_place(tmp_path, row):
    (tmp_path / "a.csv").write_text(
        f"{CLEAN.replace('weight', 'weight,at')}{row}", encoding="utf-8"
    )
    assert [name for name, *_ in sources(tmp_path, "file:a.csv")] == [
        "Café",
        "Bank",
        row.split(",")[0],
    ]


def test_a_shapefile_in_a_folder_of_a_zip_is_read(tmp_path):
    (tmp_path / "export" / "folder").mkdir(parents=True)
    place = write(tmp_path, "export/folder/a.shp", ["POINT (205 5)"], 3857)
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "export")
    assert sources(tmp_path, "file:a.zip")[0][1:] == sources(tmp_path, place)[0][1:]
    write(tmp_path, "export/other.shp", ["POINT (5 5)"])
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "export")
    assert "several data sets" in refusal(TOWN, "file:a.zip", folder=tmp_path)
