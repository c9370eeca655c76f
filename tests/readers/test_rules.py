import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.readers.streets import Rules, direction, kph_from_maxspeed, stops_cars

RULES = Rules({}, service_roads=False)


@pytest.mark.parametrize(
    ("written", "kph"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("7,5", 7.5),
        ("30mph", 48.28),
        ("50;30", 37.5),
        ("35 mph;40 mph", 60.08),
        ("35;40 mph", 60.08),
        ("70|100", 82.35),
        ("RU:urban", 60),
        ("DE:rural", 100),
        ("DE:zone:30", 30),
        ("GB:zone20", 32.19),
        ("GB:nsl_single", 96.56),
        ("none", 130),
        ("walk", 7),
        ("signals;80", 80),
    ],
)
def test_a_speed_limit_is_read_however_it_is_written(written, kph):
    assert kph_from_maxspeed(written) == pytest.approx(kph, abs=0.01)


@pytest.mark.parametrize("written", ["", "0", "-1", "999", "signals", "nan", "inf"])
def test_a_limit_that_gives_no_speed_falls_back_to_the_class(written):
    road = RULES.road({"highway": "secondary", "maxspeed": written})
    assert (road.forward_kph, road.assumed) == (50, True)


@given(st.text() | st.text("0123456789;|:., mph"))
def test_any_limit_gives_a_sensible_speed(written):
    assert 0.99 < RULES.road({"highway": "primary", "maxspeed": written}).forward_kph < 251


@pytest.mark.parametrize(
    ("tags", "way"),
    [
        ({}, 0),
        ({"oneway": "yes"}, 1),
        ({"oneway": "-1"}, -1),
        ({"oneway": "reversible"}, 0),
        ({"oneway": "yes;no"}, 0),
        ({"oneway": "yes; yes"}, 1),
        ({"highway": "motorway"}, 1),
        ({"highway": "motorway", "oneway": "no"}, 0),
        ({"highway": "motorway_link"}, 0),
        ({"junction": "roundabout"}, 1),
        ({"junction": "circular"}, 1),
        ({"oneway": "no", "oneway:motor_vehicle": "yes"}, 1),
    ],
)
def test_direction(tags, way):
    assert direction(tags) == way


@pytest.mark.parametrize(
    ("tags", "driven"),
    [
        ({}, True),
        ({"highway": "unclassified;tertiary"}, True),
        ({"highway": "footway"}, False),
        ({"highway": "service"}, False),
        ({"area": "yes"}, False),
        ({"access": "private"}, False),
        ({"access": "destination"}, True),
        ({"access": "private; yes"}, True),
        ({"motor_vehicle": "no"}, False),
        ({"access": "no", "motorcar": "yes"}, True),
        ({"access": "yes", "vehicle": "no"}, False),
    ],
)
def test_which_roads_are_driven(tags, driven):
    assert (RULES.refusal({"highway": "residential"} | tags) is None) == driven


def test_service_roads_can_be_kept_but_not_car_parks():
    rules = Rules({}, service_roads=True)
    assert rules.refusal({"highway": "service", "service": "alley"}) is None
    assert rules.refusal({"highway": "service", "service": "parking_aisle"})


def test_a_scenarios_speed_replaces_the_limits_of_its_class():
    road = Rules({"primary": 90}, False).road({"highway": "primary", "maxspeed": "50"})
    assert road[:4] == ("primary", 90, 90, False)


def test_each_direction_has_its_own_limit():
    tags = {"highway": "primary", "maxspeed": "50", "maxspeed:backward": "30"}
    assert RULES.road(tags)[:4] == ("primary", 50, 30, False)
    assert math.isnan(RULES.road(tags | {"oneway": "yes"}).backward_kph)


def test_bollards_stop_cars_and_gates_only_when_private():
    assert stops_cars({"barrier": "bollard"})
    assert not stops_cars({"barrier": "bollard", "motorcar": "yes"})
    assert not stops_cars({"barrier": "gate"})
    assert stops_cars({"barrier": "gate", "access": "private"})
