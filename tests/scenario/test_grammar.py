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


MARK, VIEW = "35.8989,14.5147", "35.9050,14.5180"


@pytest.mark.parametrize(
    "link",
    [
        f"https://www.google.com/maps?ll={VIEW}&q={MARK}&z=15",
        f"https://maps.google.com/?q=loc:{MARK}+(The+bank)&ll={VIEW}",
        f"https://www.google.com/maps/place/35.8989,+14.5147/@{VIEW},17z",
        f"https://www.google.com/maps/place/35%C2%B053'56.0%22N+14%C2%B030'52.9%22E/@{VIEW},17z",
        f"https://www.google.com/maps/place/Bank/@{VIEW},17z/data=!3d35.1!4d14.1!3d35.8989!4d14.5147",
        f"https://www.google.com/maps/search/{MARK}/@{VIEW},17z?entry=tts",
        "https://www.google.com/maps/search/?api=1&query=35.8989%2c%2014.5147",
        f"https://www.google.com/maps/dir/?api=1&origin={VIEW}&destination={MARK}",
        f"https://www.google.com/maps/dir/35.1,14.1/{MARK}/@{VIEW},13z",
        f"https://www.google.com/maps/@?api=1&map_action=map&center={MARK}",
        f"www.google.com/maps/@{MARK},15z",
        "https://www.openstreetmap.org/?mlon=14.5147&zoom=9&mlat=35.8989#map=15/35.905/14.518",
        f"https://www.openstreetmap.org/search?query={MARK}#map=15/35.905/14.518",
        f"https://www.openstreetmap.org/directions?route=35.1,14.1;{MARK}#map=15/35.905/14.518",
        f"https://maps.apple.com/?sll={VIEW}&ll={MARK}&q=The%20bank",
        f"https://maps.apple.com/place?center={VIEW}&coordinate={MARK}&name=Bank",
        "https://www.bing.com/maps?cp=35.905~14.518&sp=point.35.8989_14.5147_Bank",
        "bingmaps:?cp=35.8989~14.5147",
        f"https://waze.com/ul?ll={MARK}&navigate=yes",
        f"https://www.waze.com/live-map/directions?latlng={VIEW}&to=ll.{MARK}",
        "https://yandex.com/maps/?ll=14.518%2C35.905&pt=14.5147%2C35.8989&z=15",
        "https://mapy.cz/zakladni?source=coor&id=14.5147%2C35.8989&x=14.518&y=35.905",
        f"https://share.here.com/l/{MARK},Bank?z=13",
        f"geo:0,0?q={MARK}(The bank)",
        f"GEO:{VIEW}?q={MARK}",
        f"geo:{MARK},12;u=35",
    ],
)
def test_a_link_means_its_marker(link):
    place = parse_place(link)
    assert (place.lat, place.lon) == pytest.approx((35.8989, 14.5147), abs=2e-5)


def test_openstreetmaps_short_link():
    place = parse_place("https://osm.org/go/0EEQjE--")  # the example of its wiki
    assert (place.lat, place.lon) == pytest.approx((51.511, 0.055), abs=0.005)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (f"https://www.google.com/maps/place/Bank/@{VIEW},17z", "does not hold its coordinates"),
        (f"https://maps.google.com/?q=Republic+Street&ll={VIEW}", "does not hold its coordinates"),
        ("https://www.openstreetmap.org/node/12#map=15/35.905/14.518", "does not hold its"),
        ("geo:0,0?q=Republic+Street", "does not hold its coordinates"),
        ("https://maps.app.goo.gl/abc", "short link"),
        ("https://uri.amap.com/marker?position=116.4,39.9", "shifts its coordinates"),
    ],
)
def test_a_link_with_only_a_view_of_its_place_is_refused(link, cause):
    with pytest.raises(ValueError, match=cause):
        parse_place(link)
