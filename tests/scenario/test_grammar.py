from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.scenario import grammar, parse_coordinates, parse_place


@pytest.mark.parametrize(
    "text",
    [
        "35.8989, -14.5147",
        "35.8989,-14.5147",
        "35.8989 −14.5147",
        "35,8989; –14,5147",
        "35,8989, -14,5147",
        "35,8989 -14,5147",
        "35,8989,-14,5147",
        "(35.8989,\u00a0-14.5147)",
        "35°53'56\"N 14°30'53\"W",
        "35º 53′ 56″ N, 14º 30′ 53″ W",
        "35°53'56''n14°30'53''w",
        "N 35° 53.934 W 014° 30.882",
        "35 53 56 N 14 30 53 W",
        "14.5147° W, 35.8989° N",
        "lat=35.8989, lon=-14.5147",
        "Point (-14.5147 35.8989)",
        "geo:35.8989,-14.5147?z=19",
        "https://maps.example.org/#map=17/35.8989/-14.5147",
    ],
)
def test_every_way_to_write_a_point_gives_the_same_point(text):
    assert parse_coordinates(text) == pytest.approx((35.8989, -14.5147), abs=5e-5)


@pytest.mark.parametrize("text", ["", "35.9", "35,8989", "1, 2, 3", "35N 14S", "5 & 6", "nan, nan"])
def test_other_text_is_not_a_point(text):
    assert parse_coordinates(text) is None


@given(
    st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([", ", " ", "; ", ","]), st.booleans()
)
def test_decimal_degrees_round_trip(lat, lon, separator, comma):
    text = separator.join(f"{x:.6f}".replace(".", "," if comma else ".") for x in (lat, lon))
    assert parse_coordinates(text) == pytest.approx((lat, lon), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("Main Street & Mill Lane", grammar.Corner("Main Street & Mill Lane")),
        ("Node: a b", grammar.NodeId("a b")),
        ("arc:a, b,1", grammar.ArcId("a", "b", 1)),
        ("street:Mill Lane", grammar.StreetName("Mill Lane")),
        ("Amenity = bank", grammar.Tag("amenity", "bank")),
        ("addr:street=A & B", grammar.Tag("addr:street", "A & B")),
        (r"file:C:\a.gpkg|layername=zones", grammar.File(r"C:\a.gpkg", "zones")),
        ("address:1 A & B Road", grammar.Address("1 A & B Road")),
        (" EXITS", grammar.Exits()),
        ("beyond: 2,5 km", grammar.Beyond(2500)),
    ],
)
def test_each_form_is_recognised(text, form):
    assert parse_place(text) == form


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("-122.2, 37.8", 'latitude first: "37.8, -122.2"'),
        ("451000, 3972000", "not in degrees"),
        ("banks.csv", '"file:banks.csv"'),
        ("1 High Street, Ely", '"address:1 High Street, Ely"'),
        ("adress:Ely", 'Did you mean "address:Ely"'),
        ("Main Street and Mill Lane", '"Main Street & Mill Lane"'),
        ("beyond:far", "has no distance"),
        ("beyond:0", "above 0"),
        ("node:", "nothing after"),
        ("arc:a", "arc:FROM,TO"),
    ],
)
def test_a_slip_gets_its_remedy(text, said):
    with pytest.raises(ValueError, match=said):
        parse_place(text)


@given(st.text("0123456789.,; -°'\"NSEW:&=²", max_size=30))
def test_any_text_is_on_earth_or_no_point_at_all(text):
    with suppress(ValueError):
        lat, lon = parse_coordinates(text) or (0, 0)
        assert abs(lat) <= 90 and abs(lon) <= 180
