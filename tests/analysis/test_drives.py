"""Each car's route, driven leg by leg from its line alone."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.network import great_circle_m
from tests.builders import grid_network
from tests.planning import evader, planned


def seconds_along(town, line):
    """Return the time of a line, each leg of which must lie on an arc and go its way."""
    ends = np.array([town.shape(arc) for arc in range(town.arc_count)])
    whole, total = great_circle_m(ends[:, 0], ends[:, 1]), 0.0
    for start, stop in pairwise(line):
        leg = great_circle_m(start, stop)
        detour = great_circle_m(ends[:, 0], start) + leg + great_circle_m(ends[:, 1], stop) - whole
        if detour.min() >= 0.01 and len(line) == 2 and leg <= 50:  # it backs up
            return seconds_along(town, line[::-1])
        assert detour.min() < 0.01
        total += town.seconds[detour.argmin()] * leg / whole[detour.argmin()]
    return total


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["street", "direction", "junction"]), st.booleans())
def test_no_car_is_sent_twice_and_each_route_takes_the_time_in_its_orders(seed, on, is_real):
    rng, town = np.random.default_rng(seed), grid_network(6, spacing_m=400, seed=seed, one_way=0.15)
    shapes = [town.shape(arc) for arc in rng.choice(town.arc_count, 4)]
    spots = [a + part * (b - a) for (a, b), part in zip(shapes, [0, 0.3, 0.5, 0.9], strict=True)]
    cars = [
        {"at": f"{lat}, {lon}", "name": f"C{i}", "cars": 1} for i, (lon, lat) in enumerate(spots)
    ]
    data = {
        "preset": "realistic" if is_real else "basic",
        "budget": 6,
        "evaders": [evader([14], [35, 30, 5])],
        "roadblocks": {"on": on},
        "response": {"delay": 5, "setup": 7, "speed_factor": 1 + is_real / 2, "stations": cars},
        "uncertainty": {"draws": 1000},
        "incident": {"start": "23:59:50"},
    }
    try:
        result = planned(town, data, "priority")
    except InputError:  # one-way streets cut the source off
        return
    names = [drive.station for drive in result.drives]
    assert sorted(names + result.idle) == ["C0", "C1", "C2", "C3"]
    for drive, post in zip(result.drives, result.roadblocks, strict=True):
        seconds = seconds_along(town, drive.line) / (1 + is_real / 2)
        assert drive.seconds == pytest.approx(seconds, abs=0.01)
        assert post.ready_s == pytest.approx(5 + seconds + 7, abs=0.01)
        assert great_circle_m(drive.line[-1], (post.lon, post.lat)) < 0.1
        car = next(place for place in result.places if place.name == drive.station)
        assert great_circle_m(drive.line[0], (car.lon, car.lat)) <= car.distance_m + 0.1
        hour, minute, second = map(int, post.ready_at.split(":"))
        assert (hour, 60 * minute + second) == (0, pytest.approx(post.ready_s - 10, abs=0.51))


def test_a_car_just_past_its_post_on_a_one_way_street_backs_up():
    town = grid_network(4, spacing_m=250, one_way=0.4, seed=3)
    arc = next(a for a in town.street_arc[town.is_one_way] if town.head[a] in (5, 6, 9, 10))
    lon, lat = np.array([0.48, 0.52]) @ town.shape(arc)
    data = {"preset": "realistic", "budget": 1, "evaders": [evader([0], [15])]}
    data["roadblocks"] = {"pinned": f"arc:{town.tail[arc]},{town.head[arc]}"}
    (drive,) = planned(town, data | {"response": {"stations": f"{lat}, {lon}"}}).drives
    assert drive.length_m == pytest.approx(5, abs=0.1) and drive.seconds < 1
