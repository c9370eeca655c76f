"""`traffic.closed`, against the map that lacks the street."""

import json
import sqlite3

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadblock
from roadblock import InputError
from tests.builders import grid_network, network_from_arcs
from tests.network.town import at, block, drawn, road, town
from tests.planning import evader, modelled, planned
from tests.sweep.sweeping import SCENARIO, write_town

TOWN = grid_network(4)
ROWS = list(zip(TOWN.tail.tolist(), TOWN.head.tolist(), TOWN.seconds.tolist(), strict=True))
CARS = {"stations": [{"at": f"node:{node}", "cars": 1} for node in (6, 13)]}
DRIVERS = [{}, {"model": "wandering", "lambda_": 0.2}, {"against_one_way": 5}, {"model": "typical"}]


def closing(street):
    tail, head, _ = ROWS[np.argmax(TOWN.street == street)]
    return f"arc:{tail},{head}", [row for row in ROWS if {*row[:2]} != {tail, head}]


@settings(max_examples=25)
@given(st.integers(0, TOWN.street_count - 1), st.sampled_from(DRIVERS))
def test_a_closed_street_is_as_none_to_him_and_to_the_cars(street, driver):
    data = {"budget": 2, "evaders": [evader([0], [15, 3], **driver)], "response": CARS}
    data |= {"uncertainty": {"draws": 2000}} if driver.get("model") == "typical" else {}
    place, fewer = closing(street)
    closed = planned(network_from_arcs(ROWS), data | {"traffic": {"closed": place}}, "exact")
    expected = planned(network_from_arcs(fewer), data, "exact")
    assert closed.capture_probability == pytest.approx(expected.capture_probability)


def test_the_police_may_be_let_through():
    data = {"evaders": [evader([0], [15])], "response": {"stations": "node:1"}}

    def model(**closure):
        return modelled(TOWN, data | {"traffic": {"closed": {"at": "arc:1,2"} | closure}})

    def drives(model):
        return model.response.travel.to_sites(1).tolist()

    assert drives(model(police_pass=True)) == drives(modelled(TOWN, data)) != drives(model())
    assert model(police_pass=True).threat.flow.tolist() == model().threat.flow.tolist()


SPUR = town(*block(), road(["33", ("quay", 1600, 600)], "Quay Road"))
TRIP = {"budget": 1, "evaders": [{"sources": at(0, 0), "havens": at(1600, 600)}]}


@pytest.mark.parametrize(
    ("closed", "words"),
    [
        ("street:Quay Road", "while streets are closed.*traffic.closed"),
        ("street:Key Road", r"traffic.closed\[1\].*Quay Road"),
        (at(1100, 0), r"traffic.closed\[1\].*500 m from the nearest street"),
        ("exits", "can only be a haven"),
    ],
)
def test_a_closure_that_leaves_no_haven_or_matches_nothing_is_refused(closed, words):
    with pytest.raises(InputError, match=words):
        planned(SPUR, TRIP | {"traffic": {"closed": closed}})


def test_a_source_on_a_closed_street_starts_from_the_next_one_and_is_told():
    data = TRIP | {"evaders": [{"sources": at(60, 0), "havens": at(1600, 600)}]}
    result = planned(SPUR, data | {"traffic": {"closed": at(100, 0)}})
    assert result.capture_probability == pytest.approx(0.8)
    assert "is on a closed street" in result.warnings[0] and "60 m away" in result.warnings[0]


def test_a_source_on_a_closed_street_is_not_put_on_a_lane_that_the_closure_cuts_off():
    lane = road([("a", 0, 0), ("b", 100, 0), ("c", 200, 0)], "Mall"), road(["b", ("d", 100, 20)])
    network = town(*lane, road(["c", ("e", 200, 900)]), road(["e", ("f", 900, 900), "c"]))
    data = {"budget": 1, "evaders": [{"sources": at(90, 0), "havens": at(900, 900)}]}
    result = planned(network, data | {"traffic": {"closed": "street:Mall"}})
    assert "was put 110 m away" in result.warnings[0]


def test_roadworks_close_all_that_they_touch_and_rows_off_the_map_are_named(tmp_path):
    shapes = {
        "Dig": "POLYGON ((10 -9, 30 -9, 30 9, 10 9, 10 -9))",
        "Paving": "LINESTRING (420 200, 450 200)",
        "Elsewhere": "POINT (90000 0)",
    }
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": drawn(wkt).__geo_interface__}
        for name, wkt in shapes.items()
    ]
    file = tmp_path / "works.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = planned(SPUR, TRIP | {"traffic": {"closed": f"file:{file}"}})
    ends = {
        c.name: set(SPUR.arc_id(SPUR.street_arc[c.streets.item()])[:2]) for c in result.closures
    }
    assert ends == {"Dig": {"00", "10"}, "Paving": {"21", "31"}}
    assert "Elsewhere" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("wkt", "count"),
    [
        ("MULTILINESTRING ((20 0, 150 0), (390 300, 410 300))", 2),
        ("LINESTRING (0 200, 264 200)", 2),
        ("LINESTRING (0 200, 215 200)", 1),
        ("POINT (200 200)", 4),
    ],
)
def test_a_shape_closes_what_each_of_its_parts_lies_on(tmp_path, wkt, count):
    (file := tmp_path / "works.csv").write_text(f'wkt\n"{drawn(wkt).wkt}"\n')
    (closure,) = planned(SPUR, TRIP | {"traffic": {"closed": f"file:{file}"}}).closures
    assert len(closure.streets) == count


def test_a_post_on_a_closed_street_is_warned_of():
    keys = {"traffic": {"closed": at(300, 200)}, "roadblocks": {"pinned": at(300, 200)}}
    assert "The street is closed at post 1" in " ".join(planned(SPUR, TRIP | keys).warnings)


def test_the_flag_adds_to_the_files_closures_and_they_are_saved(run, tmp_path):
    file = write_town(tmp_path / "town", SCENARIO + '[traffic]\nclosed = "file:works.csv"\n')
    (file.parent / "works.csv").write_text("name,at\nGas main,street:Row 1\n")
    passing = '{ at = "street:Column 8", police_pass = true }'
    plan = run("plan", file, "--closed", passing, "--out=out", "--json").json
    expected = [("Gas main", False), ("Column 8", True)]
    assert [(each["name"], each["police_pass"]) for each in plan["closures"]] == expected
    assert "Closed to all but the police (9 streets): Column 8." in plan["assumptions"]
    with sqlite3.connect("out/plan.gpkg") as database:
        assert (
            database.execute("SELECT DISTINCT name, police_pass FROM closures").fetchall()
            == expected
        )
        assert database.execute("SELECT count(*) FROM streets").fetchone() == (180,)
    assert "Gas main" in (tmp_path / "out" / "map.html").read_text("utf-8")
    without = run("evaluate", file, "out/plan.gpkg", "--no-stress", "--json").json
    assert "traffic.closed[2].at was street:Column 8" in " ".join(without["warnings"])


def test_neither_an_hour_nor_a_closure_reads_the_network_again(tmp_path):
    file, told = write_town(tmp_path, street="Unread"), []
    keys = roadblock.Scenario.from_file(file).to_dict()
    for traffic in (None, {"when": "Fri 17:30"}, {"closed": "street:Column 3"}):
        scenario = roadblock.Scenario.from_dict(keys | {"traffic": traffic}, folder=tmp_path)
        roadblock.plan(scenario, progress=told.append)
    assert told.count("Reading town.osm") == 1


def test_planning_again_tells_of_a_closure_that_is_no_longer_given(tmp_path):
    call = {"at": "14:32", "now": "14:32", "cars": {"A": "node:15"}, "source": "node:34"}
    first = roadblock.dispatch(write_town(tmp_path), closed="street:Row 1", **call)
    again, without = (
        " ".join(
            roadblock.dispatch(tmp_path / "town.toml", keep=first, closed=own, **call).warnings
        )
        for own in ("street:Row 1", ())
    )
    assert "Row 1" not in again and '"street:Row 1" closed' in without
