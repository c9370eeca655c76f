"""Conditional tags at an hour, against the map that has them as plain tags."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadblock
from roadblock.network import AccessProfile
from roadblock.places import locate
from roadblock.readers import load_network
from roadblock.scenario import When
from tests.readers.street_data import node, row_of_nodes, way, write_lines, write_osm

RUSH = "(Mo-Fr 07:00-09:00,16:00-19:00)"
TRIP = {"evaders": [{"sources": "node:1", "havens": "node:5"}]}


def driven(path, when=None):
    """Return the seconds from node to node: for the public, and for the police."""
    keys = TRIP | {"network": {"file": str(path)}, "traffic": when and {"when": when}}
    network = load_network(scenario := roadblock.Scenario.from_dict(keys))
    conditions, found = locate(scenario, network).traffic.conditions, []
    for police in (False, True):
        seconds = AccessProfile(is_police=police, conditions=conditions).seconds(network)
        open_arcs = np.flatnonzero(np.isfinite(seconds))
        found.append({network.arc_id(arc)[:2]: round(seconds[arc], 6) for arc in open_arcs})
    return found


def street(path, tags, backwards=False):
    """Write a street of three ways, the middle one with some tags; and a spur at either end."""
    middle = way(2, [2, 3, 4][:: -1 if backwards else 1], tags)
    ends = way(1, [1, 2], {"name": "West"}), way(3, [4, 5], {"name": "East"})
    return write_osm(path, *row_of_nodes(5), middle, *ends)


@settings(max_examples=40)
@given(
    st.sampled_from(
        [
            ("motor_vehicle", "yes", "no"),
            ("motor_vehicle", "no", "yes"),
            ("access:backward", "yes", "no"),
            ("oneway", "no", "yes"),
            ("oneway", "yes", "-1"),
            ("maxspeed", "50", "20 mph"),
            ("maxspeed:forward", "30", "60"),
        ]
    ),
    st.sampled_from([{}, {"emergency": "yes"}, {"oneway:emergency": "no"}]),
    st.booleans(),
    st.integers(0, 6),
    st.sampled_from([3, 8, 9, 17]),
)
def test_the_tags_are_those_of_the_hour(tmp_path, rule, police, backwards, day, hour):
    key, usual, other = rule
    timed = {key: usual, f"{key}:conditional": f"{other} @ {RUSH}"} | police
    plain = {key: other if day < 5 and hour in (8, 17) else usual} | police
    found = driven(street(tmp_path / "a.osm", timed, backwards), str(When(3600 * hour, (day,))))
    assert found == driven(street(tmp_path / "b.osm", plain, backwards))


@pytest.mark.parametrize(
    ("condition", "when", "is_shut"),
    [
        ("22:00-06:00", "Sun 03:00", True),
        ("(Fr 22:00-06:00)", "Sat 03:00", True),
        ("(Mon-Fri 7.30-9)", "Tue 08:00", None),
        ("(Mon-Fri 7.30-9.00)", "Tue 08:00", True),
        ("(Mo-Fr 07:00-09:00; Sa 10:00-12:00)", "Sat 11:00", True),
        ("(Mo-Fr 07:00-09:00)", "08:00", None),
        ("(Nov-Mar)", "Fri 12:00", None),
        ("(Nov-Mar)", "2026-01-09 12:00", True),
        ("(2026 Jan 05-2026 Feb 01)", "2026-02-09 12:00", False),
        ("(sunset-sunrise)", "2026-06-09 23:00", True),
        ("wet", "Fri 12:00", None),
        ("(Mo-Fr 07:00-19:00) AND (weight>7.5)", "Fri 12:00", False),
        ("(Mo-Fr 07:00-19:00 AND weight<3.5)", "Fri 12:00", True),
        ("(07:00-19:00); yes @ (12:00-13:00)", "Fri 12:00", False),
    ],
)
def test_a_condition_holds_or_fails_or_is_warned_of(tmp_path, condition, when, is_shut):
    tags = {"motor_vehicle:conditional": f"no @ {condition}", "name": "Mall"}
    keys = TRIP | {"budget": 1, "network": {"file": str(street(tmp_path / "a.osm", tags))}}
    scenario = roadblock.Scenario.from_dict(keys | {"traffic": {"when": when}})
    if is_shut:
        with pytest.raises(roadblock.InputError, match="while streets are closed"):
            roadblock.plan(scenario)
    else:
        assert ("Mall" in " ".join(roadblock.plan(scenario).warnings)) == (is_shut is None)


def test_a_limit_on_part_of_a_street_slows_that_part(tmp_path):
    tags = {"maxspeed": "60"}
    school = way(2, [2, 3], tags | {"maxspeed:conditional": f"30 @ {RUSH}"})
    path = write_osm(
        tmp_path / "a.osm", *row_of_nodes(5), way(1, [1, 2], tags), school, way(3, [3, 4, 5], tags)
    )
    assert driven(path, "Mon 8")[0][1, 5] == pytest.approx(1.25 * driven(path)[0][1, 5])


def test_overtures_hours_are_read(tmp_path):
    rules = [
        {"access_type": "denied", "when": {"heading": side, "during": hours}}
        for side, hours in (("forward", "06:00-12:00"), ("backward", "12:00-20:00"))
    ]
    plain = {"subtype": "road", "class": "primary", "access_restrictions": []}
    rows = [
        ([(x, 0), (x + 1, 0)], plain | {"access_restrictions": rules * (x == 1)}) for x in range(4)
    ]
    path = write_lines(tmp_path / "a.geojson", *rows)
    ways = [{(2, 3), (3, 2)} & driven(path, when)[0].keys() for when in ("8:00", "17:00", "23:00")]
    assert ways == [{(3, 2)}, {(2, 3)}, {(2, 3), (3, 2)}]


def test_dispatch_takes_the_getaways_own_hour_only_under_traffic(tmp_path):
    short = way(1, [1, 2, 3], {"name": "Mall", "access:conditional": f"no @ {RUSH}"})
    write_osm(tmp_path / "a.osm", *row_of_nodes(3), node(4, 2, 9), short, way(2, [1, 4, 3]))
    keys = {"network": {"file": "a.osm"}, "evaders": [{"sources": "node:1", "havens": "node:3"}]}

    def shut(at, **more):
        scenario = roadblock.Scenario.from_dict(keys | more, folder=tmp_path)
        return (
            "closures"
            in roadblock.dispatch(scenario, at=at, now=at, cars={"A": "node:3"}).to_dict()
        )

    friday, sunday = "2026-03-13T17:30", "2026-03-15T17:30"
    assert shut(friday, traffic={}) and not shut(sunday, traffic={}) and not shut(friday)


@pytest.mark.parametrize(
    "text",
    [
        "Fri",
        "Fry 17:30",
        "25:00",
        "2026-02-30 8:00",
        "1/2/2026 8:00",
        "",
        "Fri 2026-03-14 8:00",
        "2026-03-14T08:00Z",
        "2026-03-14 17:00-19:00",
    ],
)
def test_a_time_that_cannot_be_read_is_refused(text):
    with pytest.raises(roadblock.InputError, match=r"traffic.when .* is not a day and a time"):
        roadblock.Scenario.from_dict(TRIP | {"traffic": {"when": text}})
