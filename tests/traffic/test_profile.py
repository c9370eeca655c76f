"""Tables of speeds: what they mean, how they are saved, and what is learned and swept with them."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pyogrio.raw
import pytest

import roadblock
from benchmarks._drawn_trips import drawn_routes, logged
from roadblock import InputError
from roadblock.learning import learn
from roadblock.report import write_profile
from roadblock.scenario import When
from roadblock.sweep.report import sweep_document
from roadblock.traffic import hour_of, read_profile, slowing_by
from roadblock.trips import Recording
from tests.builders import grid_network
from tests.readers.street_data import load, row_of_nodes, way, write_lines, write_osm
from tests.sweep.sweeping import SCENARIO, swept, write_town

TRIP = {"evaders": [{"sources": "node:1", "havens": "node:2"}]}


@pytest.fixture
def slowing(tmp_path):
    """Give what a table does to a primary road of two ways, and to a side street; all at 60."""
    main = {"highway": "primary", "maxspeed": "60", "name": "High Street"}
    ways = way(7, [1, 2], main), way(8, [2, 3], main), way(9, [3, 4], {"maxspeed": "60"})
    network = load(write_osm(tmp_path / "a.osm", *row_of_nodes(4), *ways))
    arcs = {network.arc_id(arc)[:2]: arc for arc in range(network.arc_count)}

    def slowing(table, when="Fri 17:30", warns=""):
        (tmp_path / "speeds.csv").write_text(table, encoding="utf-8")
        keys = TRIP | {"traffic": {"when": when, "profile": "speeds.csv"}}
        hour = hour_of(roadblock.Scenario.from_dict(keys, folder=tmp_path), network)
        assert warns in " ".join(hour.warnings) and bool(warns) == bool(hour.warnings)
        return hour.slowing[[arcs[1, 3], arcs[3, 1], arcs[3, 4]]].round(3).tolist()

    return slowing


@pytest.mark.parametrize(
    ("table", "expected", "warns"),
    [
        ("class,day,hour,kph\nprimary,Fri,17,30\nprimary,Fri,18,20", [2, 2, 1], ""),
        ("Road class;Days;Hours;Speed (km/h)\nPrimary;Mo-Fr;16:00-19:00;37,5", [1.6, 1.6, 1], ""),
        ("highway,speed_mph\nresidential,18.64", [1, 1, 2], ""),
        ("hour,time_factor\n17,1.7\n3,1.34", [1.7] * 3, ""),
        ("hour,speed_factor\n5 pm,50%", [2] * 3, ""),
        ("hour,factor\n17,1.7\n3,0.9\n4,1.2", [1.7] * 3, "on time"),
        ("hour,factor\n17,0.5\n3,1", [2] * 3, "on speed"),
        ("class,street_id,kph\nprimary,,30\n,7,15", [3, 3, 1], ""),
        ("street,from_node,to_node,kph\nhigh st,,,30\nHigh Street,3,1,10", [2, 6, 1], ""),
        ("day,hour,kph\n,,40\nweekdays,7-20,30\nFri,7-20,20\nFri,22-6,60", [3] * 3, ""),
        ("start,kph\n17:00,40\n17:15,30\n17:30,20\n17:45,10", [3] * 3, ""),
        ("day,start,end,kph\n5,16,18,30", [2] * 3, "day 1 was read as Monday"),
        ("class,kph\nprimary,30\nprimary,15\nresidential,0", [3, 3, 1], "line 4: left out"),
        ("class,kph\nprimary,30\ncanal,5", [2, 2, 1], "has no class canal"),
        ("class,hour,kph\nprimary,8,30", [1, 1, 1], "no row for Fri 17:30"),
        ("osm_way_id,osm_start_node_id,osm_end_node_id,kph\n7,3,1,30", [1, 2, 1], ""),
        ("id,class,kph\n7,residential,30", [1, 1, 2], "not read: id"),
        ("id,kph\n9,30", [1, 1, 2], ""),
        ("from,to,hour,kph\n3,4,17,30", [1, 1, 2], ""),
        ("from,to,kph\n16,18,30", [2] * 3, ""),
        ("day,hour,kph\n1-5,4-7 pm,30\n5.0,11-1pm,9", [2] * 3, "Monday"),
        ("class,speed,unit\nprimary,18.64,mph\nresidential,30,km/h", [2] * 3, ""),
        ("class,direction,kph\nprimary,N,30", [2, 2, 1], "not read: direction"),
    ],
)
def test_a_table_as_departments_keep_them(slowing, table, expected, warns):
    assert slowing(table, warns=warns) == expected


def test_hours_belong_to_the_half_and_the_day_that_they_begin_in(slowing):
    table = "day,hour,time_factor\n,,1\nFri,4-7 pm,2\nFri,22-02,3"
    found = [slowing(table, when)[0] for when in ("Fri 5:00", "Fri 1:00", "Sat 1:00")]
    assert found == [1, 1, 3]


def test_an_hour_with_no_day_is_the_mean_of_the_week(slowing):
    assert slowing("day,time_factor\nFri,8", "17:30") == [2] * 3


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("class,hour,kph\nprimary,17,30\nprimary,late,9", r'line 3: "late" is not an hour'),
        ("day,kph\n0,30", r'line 2: "0" is not a day'),
        ("class,kph\nprimary,-30", "line 2: kph"),
        ("class,time_factor\nprimary,170", "for a share, write"),
        ("class,kph\nprimary,fast", r'line 2: kph "fast"'),
        ("street_id,kph\n99,30", "names no street of the network: street_id 99"),
        ("class,07:00,08:00\nprimary,30,20", "kph"),
        ("clas,hour,kph\nA,17,30\nB,17,20", r"what streets they are for .not read: clas"),
        ("class,speed_factor\nprimary,45", "for a share, write"),
        ("class,kph\n", "speeds.csv"),
    ],
)
def test_a_table_that_cannot_be_used_says_where(slowing, table, words):
    with pytest.raises(InputError, match=words):
        slowing(table)


def test_a_table_by_the_hour_needs_one(slowing):
    with pytest.raises(InputError, match="Say when"):
        slowing("hour,kph\n17,30", None)


def test_a_workbook_is_read_unless_two_sheets_have_speeds(tmp_path):
    def add(sheet):
        columns = [np.array(["primary"], dtype=object), np.array([30.0])]
        pyogrio.raw.write(
            tmp_path / "a.xlsx", None, columns, ["class", "kph"], layer=sheet, append=True
        )

    add("Weekday")
    assert read_profile(tmp_path / "a.xlsx").kph.tolist() == [30]
    add("Weekend")
    with pytest.raises(InputError, match="Weekday and Weekend"):
        read_profile(tmp_path / "a.xlsx")


def test_a_layers_own_ids_name_its_streets(tmp_path):
    rows = [([(x, 0), (x + 1, 0)], {"SEG_ID": f"S{x}", "oneway": 1}) for x in range(3)]
    (tmp_path / "speeds.csv").write_text("segment_id,time_factor\nS1,2")
    network = load(write_lines(tmp_path / "a.geojson", *rows))
    found = slowing_by(read_profile(tmp_path / "speeds.csv"), network, When(0), np.ones(3), [])
    assert found[0].tolist() == [1, 2, 1]


def test_traffic_that_slows_all_alike_changes_the_clock_and_not_the_routes(tmp_path):
    keys = roadblock.Scenario.from_file(write_town(tmp_path)).to_dict()
    keys["evaders"][0]["model"], keys["response"]["delay"] = "typical", 0
    (tmp_path / "speeds.csv").write_text("time_factor\n2")
    usual, slow = (
        roadblock.plan(roadblock.Scenario.from_dict(keys | own, folder=tmp_path))
        for own in ({}, {"traffic": {"profile": "speeds.csv"}})
    )
    assert slow.capture_probability == pytest.approx(usual.capture_probability)
    assert [post["ready_s"] for post in slow.roadblocks] == pytest.approx(
        [2 * post["ready_s"] for post in usual.roadblocks]
    )


def test_a_sweep_says_where_one_plan_does_not_serve(tmp_path):
    file = write_town(tmp_path, SCENARIO + '[traffic]\nprofile = "speeds.csv"\n')
    jammed = "".join(f"Column {n},17,9\n" for n in range(1, 6))
    (tmp_path / "speeds.csv").write_text(f"street,hour,time_factor\nRow 0,,1\n{jammed}")
    sweep = swept(file, vary=["traffic.when=3:00,4:00,17:00"])
    night, _, rush = sweep_document(sweep)["runs"]
    assert (
        night["one_plan_run"] == 1 and night["one_plan_probability"] == night["capture_probability"]
    )
    keys = roadblock.Scenario.from_file(file).to_dict()

    def at(when):
        keys["traffic"]["when"] = when
        return roadblock.Scenario.from_dict(keys, folder=tmp_path)

    scored = roadblock.evaluate(at("17:00"), roadblock.plan(at("3:00")), stress=False)
    assert rush["one_plan_probability"] == pytest.approx(scored.capture_probability)
    assert "does not serve" in sweep.verdicts[0] and "short at 17:00" in sweep.verdicts[0]
    assert "serves every hour" in swept(file, vary=["traffic.when=3:00,4:00"]).verdicts[0]


def test_a_rush_hour_and_its_one_jammed_street_are_learned(tmp_path):
    grid = replace(grid_network(5, spacing_m=300), highways=["", "residential"])
    grid = replace(grid, highway=np.ones(grid.street_count, dtype=int))
    is_jammed, trips = (np.array(grid.names)[grid.name] == "Row 2")[grid.street], []
    truth = {"2026-03-13 03:00": np.ones(grid.arc_count), "2026-03-13 17:00": 1.5 + 1.5 * is_jammed}
    for seed, (when, slowing) in enumerate(truth.items()):
        then, start = replace(grid, seconds=grid.seconds * slowing), datetime.fromisoformat(when)
        trips += [
            replace(
                trip, seconds=trip.seconds - trip.seconds[0] + start.replace(tzinfo=UTC).timestamp()
            )
            for trip in logged(then, drawn_routes(grid, 250, seed), 10, 2)
        ]
    hourly = learn(Recording("log", trips), grid, by_hour=True).by_hour
    assert hourly.error < 0.05 and hourly.one_factor_error > 0.15
    write_profile(tmp_path / "speeds.csv", list(hourly.speeds.rows()))
    profile = read_profile(tmp_path / "speeds.csv")
    for when, slowing in truth.items():
        found = slowing_by(profile, grid, When.read(when), np.ones(grid.arc_count), [])[0]
        assert np.median(found / slowing) == pytest.approx(1, abs=0.05)
        assert np.median((found / slowing)[is_jammed]) == pytest.approx(1, abs=0.2)  # shrunk
    undated = [replace(trip, seconds=trip.seconds % 86_400) for trip in trips[:20]]
    with pytest.raises(InputError, match="a date and a time"):
        learn(Recording("log", undated), grid, by_hour=True)
