"""Grid references, tables in a map grid, and addresses that the street data holds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import roadblock
from roadblock.network import great_circle_m
from roadblock.planning import Case
from roadblock.positions import features_from_file
from roadblock.scenario import parse_coordinates
from tests.network.town import position
from tests.readers.street_data import write_lines
from tests.streets.maps import nodes, scenario_on, street

BEN_NEVIS = 56.79685, -5.00351


@pytest.mark.parametrize(
    ("text", "point", "metres"),
    [
        ("18S UJ 23487 06483", (38.8895, -77.0352), 15),  # the Washington Monument
        ("18suj2348706483", (38.8895, -77.0352), 15),
        ("56H LH 349 522", (-33.857, 151.215), 150),  # Sydney's opera house
        ("32U 649188 5318236", (48, 11), 1),
        ("UTM zone 32N 649188mE, 5318236mN", (48, 11), 1),
        ("33S 456194 3972850", (35.8989, 14.5146), 60),  # the band S, in Malta
        ("56S 334900 6252290", (-33.857, 151.215), 60),  # S for the south
        ("NN 16667 71283", BEN_NEVIS, 15),
        ("nn166712", BEN_NEVIS, 100),
        ("EPSG:27700 216667, 771283", BEN_NEVIS, 15),
    ],
)
def test_a_grid_reference_is_read(text, point, metres):
    assert great_circle_m(parse_coordinates(text)[::-1], point[::-1]) < metres


@given(st.floats(-79, 83), st.floats(-179, 179))
def test_utm_with_its_band_is_read_anywhere(lat, lon):
    zone, band = int((lon + 180) // 6) + 1, "CDEFGHJKLMNPQRSTUVWXX"[int((lat + 80) // 8)]
    crs = f"EPSG:{(32600 if band >= 'N' else 32700) + zone}"
    east, north = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    if not (band == "S" and zone in (19, 20, 21)):  # open sea, and so taken for Patagonia
        found = parse_coordinates(f"{zone}{band} {east:.1f} {abs(north):.1f}")
        assert found == pytest.approx((lat, lon), abs=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("32U AU 49188 18236", "square AU"),
        ("32U PU 4918 18236", "as many digits"),
        ("61U 649188 5318236", "zone 61"),
        ("32C 649188 5318236", "band C"),
        ("EPSG:1 2 3", "unknown CRS"),
    ],
)
def test_a_slip_in_a_grid_reference_is_named(text, words):
    with pytest.raises(ValueError, match=words):
        parse_coordinates(text)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("Easting,Northing\n216667,771283\n", "EPSG:27700"),
        ("X;Y;EPSG\n216667,0;771283,0;27700\n", None),
        ("name,wkt\na,SRID=27700;POINT (216667 771283)\n", None),
        ("Name,Grid ref\nTop,NN 16667 71283\n", None),
    ],
)
def test_a_table_can_state_its_crs(tmp_path, text, crs):
    (tmp_path / "a.csv").write_text(text)
    (row,) = features_from_file(tmp_path / "a.csv", [], crs=crs)
    assert great_circle_m(row.geometry.coords[0], BEN_NEVIS[::-1]) < 15


def house(east, number, name="Hauptstraße", town="Ulm"):
    return east, 10, {"addr:housenumber": number, "addr:street": name, "addr:city": town}


def test_an_extracts_addresses_need_no_geocoder(tmp_path, server):
    elements = [
        *nodes(n1=(0, 0), n2=(3000, 0), n3=house(100, "12a"), n4=house(200, "14-18")),
        *nodes(
            n5=house(300, "1"), n6=house(2500, "1", town="Neu-Au"), n7=house(400, "9", "5th Avenue")
        ),
        street(1, [1, 2]),
    ]

    def find(address):
        scenario = scenario_on(
            tmp_path, elements, f"address:{address}", "node:2", network=server.settings
        )
        places = Case.load(scenario).places
        return places.sources[0][0].lon, " ".join(places.warnings)

    typed = {
        "Hauptstr. 12 A": 100,
        "12a Hauptstrasse, Ulm": 100,
        "Hauptstraße 16": 200,
        "Hauptstraße 1, Neu-Au": 2500,
        "9 Fifth Ave": 400,
    }
    for address, east in typed.items():
        assert find(address) == (pytest.approx(position(east, 10)[1]), "")
    assert "another town" in find("Hauptstraße 12a, Bonn")[1]
    with pytest.raises(roadblock.InputError, match="several houses"):
        find("Hauptstraße 1")
    assert not server.queries
    with pytest.raises(roadblock.InputError):
        find("Hauptstraße 15")
    assert server.queries == ["Hauptstraße 15"]


@pytest.mark.parametrize(
    "columns",
    [
        "L_From L_To R_From R_To",
        "LFROMHN LTOHN RFROMHN RTOHN",
        "FromAddr_L ToAddr_L FromAddr_R ToAddr_R",
        "L_F_ADD L_T_ADD R_F_ADD R_T_ADD",
    ],
)
def test_a_layers_ranges_place_a_number_along_its_street(tmp_path, server, columns):
    rows = [
        (
            [(x, 0), (x + 1, 0)],
            {"name": "Main St"} | dict(zip(columns.split(), ranges, strict=True)),
        )
        for x, ranges in enumerate([(1, 99, 2, 98), (199, 101, 198, 100)])
    ]
    path = write_lines(tmp_path / "a.geojson", *rows)
    evader = {"sources": ["address:50 Main Street", "address:199 Main St"], "havens": "node:1"}
    data = {"network": {"file": str(path), **server.settings}, "evaders": evader}
    (sources,) = Case.load(roadblock.Scenario.from_dict(data)).places.sources
    assert [place.lon for place in sources] == pytest.approx([0.0005, 0.0011])
