"""What the geocoder matched is said and saved, and a doubtful match is never taken in silence."""

import pytest
import shapely

import roadblock
from roadblock import InputError
from tests.services import ADDRESS, TOWN, match, position


def box(south, west, north, east):
    return shapely.box(*position(south, west)[::-1], *position(north, east)[::-1])


def house(number="3", road="Row 3", town=TOWN, at=(3, 3), **more):
    address = {"house_number": number, "road": road, "town": town} | more
    return match(", ".join(address.values()), *at, kind="place=house", importance=0.1, **address)


BOROUGH = match("Gridford, Nowhere", 3, 3, box(0.5, 0.5, 5.5, 5.5), "boundary=administrative")
PARK = match("Gridford Park, Nowhere", 2, 2, box(1.5, 1.5, 4.5, 4.5), "leisure=park", 0.7)
OWN_PARK = PARK | {"display_name": "Gridford, A Park"}
CITY = BOROUGH | {"display_name": "City of Gridford, Nowhere"}
TOWN_POINT = match("Gridford, Nowhere", 3, 3, town=TOWN)
NAMESAKE = match("Gridford, Faraway", 903, 3, box(900, 0, 906, 6), "boundary=administrative", 0.45)
STREET = match("Row 3, Gridford", 3, 3, kind="highway=residential", road="Row 3", town=TOWN)


def planned(server, source="10.003, 20.003", **network):
    evader = {"sources": source, "havens": "beyond:100 m"}
    network = (network or {"bbox": [20, 10, 20.006, 10.006]}) | server.settings
    return roadblock.plan(
        roadblock.Scenario.from_dict({"budget": 1, "network": network, "evaders": evader})
    )


def doubts(plan):
    return " ".join(warning for warning in plan.warnings if "matched" in warning)


@pytest.mark.parametrize(
    ("matches", "taken", "doubt"),
    [
        ([PARK, BOROUGH], BOROUGH, ""),
        ([OWN_PARK, BOROUGH], BOROUGH, ""),
        ([TOWN_POINT | {"importance": 0.9}, PARK, BOROUGH], BOROUGH, ""),
        ([BOROUGH, NAMESAKE | {"importance": 0.2}], BOROUGH, ""),
        ([BOROUGH, NAMESAKE], BOROUGH, 'may also mean "Gridford, Faraway"'),
        ([CITY, NAMESAKE | {"importance": 0.2}], CITY, "may also mean"),
        ([OWN_PARK, match("Gridford, Faraway", 903, 3, importance=0.2)], OWN_PARK, "no town"),
        ([BOROUGH, match("Gridford, Faraway", 903, 3, importance=0.1)], BOROUGH, ""),
        ([PARK], PARK, "no town but leisure=park"),
        ([BOROUGH | {"display_name": "Gritford"}], {"display_name": "Gritford"}, "another name"),
    ],
)
def test_a_place_is_the_town_of_that_name(server, matches, taken, doubt):
    server.places[TOWN] = matches
    for _ in ("asked", "cached"):
        plan = planned(server, place=TOWN)
        assert f'matched "{TOWN}" to "{taken["display_name"]}"' in plan.to_dict()["assumptions"][-1]
        assert doubt in doubts(plan) and bool(doubt) == bool(doubts(plan))


@pytest.mark.parametrize("other", [PARK, NAMESAKE])
def test_a_town_with_no_boundary_is_not_swapped_for_something_that_has_one(server, other):
    server.places[TOWN] = [other, TOWN_POINT]
    with pytest.raises(InputError, match=r'no boundary.*around = "10.00300, 20.00300"'):
        planned(server, place=TOWN)


@pytest.mark.parametrize(
    ("query", "matches", "doubt"),
    [
        (ADDRESS, [house()], ""),
        ("Row 3 3, 12345 GRIDFORD, XX", [house(postcode="12345")], ""),
        ("7A, Mill Ln, Gridford", [house("7a", "Mill Lane")], ""),
        (ADDRESS, [house(town="Otherton", at=(900, 3)), STREET, house()], ""),
        (ADDRESS, [STREET], "whole street"),
        ("12 Mill Lane, Gridford", [house("120", "Mill Lane")], "which is number 120"),
        (ADDRESS, [house(town="Otherton")], 'not in "Gridford"'),
        ("3 Mill Lane, Gridford", [house(road="Gridford Mill Lane", town="Otherton")], "not in"),
        (ADDRESS, [house(town="Otherton", county="Gridford County")], 'not in "Gridford"'),
        ("3 Row 3", [house(), house(town="Otherton", at=(900, 3))], "may also mean"),
        ("3 High Street, Gridford", [house(road="Station Road")], 'lacks "High"'),
        ("Mill Lane, 12, Gridford", [house("99", "Mill Lane")], "which is number 99"),
        ("12 Mill Lane, Gridford", [house("", "Mill Lane")], "no house number"),
        ("3 Mill Lane Gridford", [house(road="Mill Lane", town="Sutton")], 'lacks "Gridford"'),
        (f"{ADDRESS}, NY", [house(**{"ISO3166-2-lvl4": "US-WY"})], 'lacks "NY"'),
        (f"{ADDRESS}, NY, USA", [house(**{"ISO3166-2-lvl4": "US-NY"})], ""),
        (TOWN, [TOWN_POINT], "whole district"),
    ],
)
def test_an_address_that_is_coarse_or_elsewhere_gets_a_warning(server, query, matches, doubt):
    server.places[query] = matches
    plan = planned(server, f"address:{query}")
    assert doubt in doubts(plan) and bool(doubt) == bool(doubts(plan))
    assert "(10.00300, 20.00300)" in plan.to_dict()["assumptions"][-1]


def test_a_whole_town_is_no_house_but_will_do_for_a_centre(server):
    server.places |= {ADDRESS: [TOWN_POINT], TOWN: [TOWN_POINT]}
    with pytest.raises(InputError, match=r"sources\[1\].*only the whole of"):
        planned(server, f"address:{ADDRESS}")
    assert "whole district" in doubts(planned(server, around=f"address:{ADDRESS}", radius=300))
    plan = planned(server, around=f"address:{TOWN}", radius=300)
    assert not doubts(plan) and "Gridford, Nowhere" in plan.to_dict()["assumptions"][-1]
