"""`roadblock incident`, on a town of 20 by 20 streets with the source in its middle."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import roadblock
from roadblock import InputError
from tests.cli.test_dispatch import CARS, spot
from tests.sweep.sweeping import ROOT, write_streets

QUICK = ["--set=uncertainty.habits=0", "--set=uncertainty.draws=4000"]
START = [
    "--network=town.osm",
    "--source=node:211",
    "--cars=cars.csv",
    "--at=23:59:45",
    "--now=00:00:05",
]
WEST = {"place": "node:209", "at": "00:00:30", "heading": "west", "now": "00:00:40"}


def write_cars(cars, **statuses):
    rows = [
        "{},{:.5f},{:.5f},{}".format(n, *spot(at), statuses.get(n, "Free"))
        for n, at in cars.items()
    ]
    Path("cars.csv").write_text("\n".join(["Call sign,lat,lon,Status", *rows]), encoding="utf-8")


@pytest.fixture
def ask(run):
    write_streets(Path("town.osm"), size=20)
    write_cars(CARS)
    return lambda verb, *flags: run("incident", verb, "a.log", *flags)


@pytest.fixture
def first(ask):
    return ask("start", *START, *QUICK, "--json").json


@pytest.fixture
def incident(first):
    return roadblock.Incident("a.log")


def posts(plan):
    plan = plan if isinstance(plan, dict) else plan.to_dict()
    return {post["station"]: post["arcs"] for post in plan["roadblocks"]}


def state(plan):
    return plan.to_dict()["incident"]


def test_every_verb_answers_with_orders_and_only_adds_to_the_log(ask, first):
    best, log = first["roadblocks"][0]["station"], Path("a.log").read_bytes()
    assert first["preset"] == "fleeing" and set(first["changed"]) == set(posts(first))
    for number, words in enumerate(
        [
            ["car", best.upper(), "--on-post"],
            ["seen", "node:209", "--at=00:00:20", "--heading=W", "--sure=80%"],
            ["not-seen", "Row 10 & Column 12", "--from=23:59:45", "--until=00:00:30"],
            ["car", "Echo 5", "--position=node:205", "--new"],
            ["cars", "cars.csv"],
            ["closed", "street:Row 3"],
            ["car", best, "--off"],
            ["undo"],
            ["close", "--outcome==1+1 <b>"],
        ]
    ):
        plan = ask(*words, f"--now=00:00:{30 + 3 * number}", "--json").json
        assert {"changed", "idle", "orders"} <= plan.keys() or words[0] == "close"
        assert plan["capture_probability"] + plan["incident"]["escaped_probability"] < 1.03
        now = Path("a.log").read_bytes()
        assert now.startswith(log) and now.count(b"\n") == number + 2
        log = now
    rows = list(csv.DictReader(Path("maps/a/account.csv").read_text("utf-8-sig").splitlines()))
    assert {row["car"] for row in rows if row["event"] == "start"} == set(posts(first))
    assert {row["struck_out"].lower() for row in rows if row["event"] == "off"} == {"true"}
    assert "=1+1 &lt;b&gt;" in Path("maps/a/account.html").read_text("utf-8")


def test_with_no_news_orders_stand_and_the_chance_from_the_start_holds(first, incident):
    for now in ("00:00:35", "00:01:05", "00:01:35"):
        plan = incident.orders(now=now)
        assert set(plan.to_dict()["changed"]) <= set(plan.to_dict()["idle"])
        assert state(plan)["overall_probability"] == pytest.approx(
            first["capture_probability"], abs=0.05
        )
    late = incident.orders(now="00:40")
    assert state(late)["escaped_probability"] > 0.99 and not late.roadblocks


def test_when_he_is_gone_that_is_said_first_with_where_he_went(ask, first):
    ask("seen", "node:209", "--at=00:00:30", "--heading=west", "--now=00:00:40")
    told = ask("orders", "--now=00:20").out
    assert told.startswith("He is most likely gone") and "likeliest ways: " in told
    assert "west" in told.splitlines()[0] and "released from" in told


def test_a_change_has_its_gain_and_comes_first_and_undo_takes_it_back(first, incident):
    before = incident.orders(now="00:00:40")
    after = incident.seen(**WEST).to_dict()
    gains = [
        change["gain"] for change in after["incident"]["changes"] if change["gain"] is not None
    ]
    assert gains and min(gains) > 0.015 and "The change gains" in after["orders"][0]
    is_new = ["NEW ORDER" in line for line in after["orders"]]
    assert is_new == sorted(is_new, reverse=True) and sum(is_new) == len(after["changed"])
    undone = incident.undo(now="00:00:40")
    assert posts(undone) == posts(before) and set(undone.to_dict()["changed"]) == set(
        after["changed"]
    )
    assert undone.capture_probability == pytest.approx(before.capture_probability)
    with pytest.raises(InputError, match="no event to undo"):
        incident.undo(now="00:00:41")


def test_a_log_gives_the_same_orders_again_from_anywhere_and_of_any_earlier_time(
    incident, tmp_path
):
    seen = incident.seen(**WEST)
    Path("elsewhere").mkdir()
    copy = roadblock.Incident(shutil.copy("a.log", "elsewhere"))
    answers = [own.orders(now="00:01:30").to_dict() for own in (incident, copy, incident)]
    for name in ("orders", "changed", "capture_probability"):
        assert answers[0][name] == answers[1][name] == pytest.approx(answers[2][name])
    log = Path("a.log").read_bytes()
    assert (
        posts(incident.orders(now="00:00:40")) == posts(seen) and Path("a.log").read_bytes() == log
    )


def test_sightings_count_alike_in_whatever_order_they_come(incident):
    other = roadblock.Incident(shutil.copy("a.log", "b.log"))
    # The last two are given to the minute, so their times do not say which was first.
    told = [("node:210", "00:00:05"), ("node:208", "00:01"), ("node:207", "00:01")]
    havens = []
    for own, order in ((incident, told), (other, told[::-1])):
        plan = [own.seen(place, at=at, now="00:01:05") for place, at in order][-1].to_dict()
        assert not plan["incident"]["questioned"]
        havens.append({way["name"]: way["share"] for way in plan["incident"]["likeliest_ways"]})
    assert havens[0] == pytest.approx(havens[1], abs=0.02)


def test_a_sighting_that_cannot_be_true_is_logged_and_questioned(ask, first, incident):
    done = ask("seen", "node:1", "--at=23:59:55", "--now=00:00:05", "--json")
    assert done.err.startswith("The sighting at") and "no car could have got there" in done.err
    assert posts(done.json) == posts(first) and "node:1" in Path("a.log").read_text("utf-8")
    assert "NOT COUNTED" in incident.orders(now="00:00:10").warnings[0]


def test_cars_follow_their_routes_unless_the_log_says_otherwise(first, incident):
    post = max(first["roadblocks"], key=lambda post: post["ready_s"])
    car = post["station"]

    def ready_s(plan):
        return next(own["ready_s"] for own in plan.roadblocks if own["station"] == car)

    assert ready_s(incident.orders(now="00:00:25")) == pytest.approx(post["ready_s"], abs=0.01)
    stuck = incident.car(car, position=f"node:{CARS[car]}", now="00:00:10")
    assert ready_s(stuck) == pytest.approx(post["ready_s"] + 5, abs=1)
    there = incident.car(car, on_post=True, at="00:00:20", now="00:00:30")
    assert ready_s(there) == 35 and state(there)["cars"][car] == "on post"
    assert any(line.startswith(f"{car}: stay at") for line in there.orders)
    assert car not in posts(incident.car(car, off=True, now="00:00:31"))
    assert state(incident.cars("cars.csv", now="00:00:32"))["cars"][car] == "off"


def test_an_export_that_calls_a_sent_car_busy_does_not_take_it_off(first, incident):
    write_cars(CARS | {"Echo 5": 205}, **dict.fromkeys(posts(first), "En route"))
    plan = incident.cars("cars.csv", now="00:00:06")
    assert (
        set(state(plan)["cars"]) == {*CARS, "Echo 5"} and "off" not in state(plan)["cars"].values()
    )


def test_with_every_car_off_there_is_no_post(incident):
    plan = [incident.car(name, off=True, now="00:00:10") for name in CARS][-1]
    assert not plan.roadblocks and plan.capture_probability == 0
    assert state(plan)["escaped_probability"] == 1


def test_a_camera_arrests_nobody(ask):
    cameras = '--set=roadblocks.fixed={at="street:Row 10", name="ANPR camera", efficiency=1}'
    plan = ask("start", *START, *QUICK, cameras, "--json").json
    assert all(post["station"] for post in plan["roadblocks"])
    assert any("Cameras stop nobody" in text for text in plan["assumptions"])


def test_a_closure_that_is_on_nobodys_way_makes_no_car_sooner(first, incident):
    plan = incident.closed("node:1", now="00:00:06")
    before, after = (
        {p["station"]: p["ready_s"] for p in own} for own in (first["roadblocks"], plan.roadblocks)
    )
    assert after == pytest.approx(before, abs=0.2) and not plan.to_dict()["changed"]


def test_a_closed_road_has_no_post_and_one_that_shuts_him_in_is_refused(first, incident):
    post = first["roadblocks"][0]
    plan = incident.closed(f"{post['lat']}, {post['lon']}", now="00:00:06")
    assert post["arcs"] not in posts(plan).values()
    incident.closed("street:Row 10", now="00:00:07")
    log = Path("a.log").read_bytes()
    with pytest.raises(InputError, match="is not logged"):
        incident.closed("street:Column 10", now="00:00:08")
    assert Path("a.log").read_bytes() == log


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["car", "Alfa 7", "--off"], "Did you mean Alfa 1?"),
        (["car", "Alfa 7", "--position=node:5"], "--position with --new"),
        (["car", "Alfa 1", "--off", "--on-post"], "Say one thing"),
        (["car", "Alfa 1", "--position=10, 10"], "from the nearest street"),
        (["seen", "node:209", "--at=00:05"], "has not come yet"),
        (["seen", "node:209", "--at=23:50"], "before the getaway started"),
        (["seen", "node:209", "--sure=0"], "not a chance above 0"),
        (["seen", "-48.1, 11.1"], "from the nearest street"),
        (["seen", "exits"], "can only be a haven"),
        (["seen", "Nowhere & Row 2"], "Nowhere"),
        (["not-seen", "node:209", "--from=00:00:30", "--until=00:00:10"], "is not before"),
        (["cars", "none.csv"], "does not exist"),
        (["start", *START[:-1]], "holds an incident already"),
    ],
)
def test_a_mistake_is_told_and_nothing_is_logged(ask, first, words, message):
    log, done = Path("a.log").read_bytes(), ask(*words, "--now=00:00:40")
    assert done.status == 2 and message in done.err and Path("a.log").read_bytes() == log


def test_a_closed_log_takes_nothing_until_it_is_reopened(incident):
    incident.close(now="00:01")
    log = Path("a.log").read_bytes()
    for verb in (incident.orders, incident.undo, lambda now: incident.seen("node:209", now=now)):
        with pytest.raises(InputError, match="was closed at 00:01"):
            verb(now="00:02")
    assert state(incident.close(now="00:03"))["is_closed"] and Path("a.log").read_bytes() == log
    assert not state(incident.undo(reopen=True, now="00:01:10"))["is_closed"]


def test_a_kill_at_any_byte_of_a_line_loses_no_earlier_event(first, incident):
    before = Path("a.log").read_bytes()
    incident.car("Ñu <b>3", off=True, now="00:00:10")
    line = Path("a.log").read_bytes()[len(before) :]
    for size in (1, line.index("Ñ".encode()) + 1, len(line) - 2):
        Path("a.log").write_bytes(before + line[:size])
        plan = incident.not_seen("node:209", now="00:00:11")
        assert "line 2 is cut off" in plan.warnings[0] and "off" not in state(plan)["cars"].values()
        assert Path("a.log").read_bytes().startswith(before + line[:size] + b"\n")
        assert not any("cut off" in text for text in incident.orders(now="00:00:12").warnings)
    # As an editor on Windows saves it.
    Path("a.log").write_bytes(b"\xef\xbb\xbf" + (before + line).strip().replace(b"\n", b"\r\n"))
    incident.not_seen("node:209", now="00:00:11")
    assert state(incident.orders(now="00:00:12"))["cars"]["Ñu <b>3"] == "off"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.replace(b'"format":1', b'"format":2'), "is in format 2"),
        (lambda log: log.replace(b'"event":"off"', b'"event":"of"'), "line 2 cannot be read"),
        (lambda log: log.replace(b'"event":"off"', b'"event":"off'), "line 2 cannot be read"),
        (lambda log: log.decode().encode("utf-16"), "UTF-16"),
        (lambda log: b"budget = 3\n", "is not the log of an incident"),
        (lambda log: log[:50], "its first line is cut off"),
    ],
)
def test_a_damaged_log_is_refused(incident, change, message):
    incident.car("Alfa 1", off=True, now="00:00:10")
    incident.undo(now="00:00:11")
    Path("a.log").write_bytes(change(Path("a.log").read_bytes()))
    with pytest.raises(InputError, match=message):
        incident.orders(now="00:00:12")


def test_operators_who_write_at_once_lose_nothing(first, incident):
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); import roadblock\n"
    code += "for _ in range(4): roadblock.Incident('a.log').not_seen(sys.argv[1], now='00:00:20')"
    running = [subprocess.Popen([sys.executable, "-c", code, f"node:{node}"]) for node in (5, 6)]
    assert [process.wait(120) for process in running] == [0, 0]
    places = [
        json.loads(line).get("place") for line in Path("a.log").read_text("utf-8").splitlines()
    ]
    assert sorted(places[1:]) == ["node:5"] * 4 + ["node:6"] * 4


def test_the_odds_on_a_fork_with_no_map_are_those_worked_out_by_hand(tmp_path):
    rows = ["bank,fork,60", "fork,a,400", "fork,b,400", "a,home,800", "b,home,800", "yard,a,10"]
    (tmp_path / "fork.csv").write_text("\n".join(["from,to,seconds", *rows]))
    keys = {"preset": "realistic", "network": {"file": "fork.csv"}}
    keys |= {"uncertainty": {"evader_speed": 0.05, "police_speed": 0}}
    incident = roadblock.Incident(tmp_path / "fork.log")
    call = {"source": "node:bank", "havens": "node:home", "cars": {"A": "node:yard"}}
    scenario = roadblock.Scenario.from_dict(
        keys | {"evaders": {"sources": "node:a", "havens": "node:b"}}, folder=tmp_path
    )
    assert incident.start(
        scenario, at="10:00", now="10:01", **call
    ).capture_probability == pytest.approx(0.4, abs=0.02)
    # The other road is watched, and nobody comes: 0.5 against 0.5 * 0.2.
    plan = incident.not_seen("node:b", now="10:11")
    assert plan.capture_probability == pytest.approx(0.8 * 5 / 6, abs=0.02)
    assert state(plan)["overall_probability"] == pytest.approx(0.4, abs=0.02)
    plan = incident.seen("node:b", at="10:07:40", sure=0.5, now="10:11")
    assert plan.capture_probability == pytest.approx(0.8 * 0.25 / (0.25 + 0.75 * 0.2), abs=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        'roadblocks.on = "junction"\nresponse.setup = "20 s"',
        'roadblocks = { on = "direction", fixed = "Row 10 & Column 12" }',
        'evaders = [{ model = "direct", havens = "beyond:2 km" }, { against_one_way = 5 }]',
        'preset = "basic"\nevaders = { havens = ["node:201", "node:1"], haven_choice = "nearest" }',
        'roadblocks.devices = [{ name = "Spikes", efficiency = 0.6, hidden = true }]',
        'incident = { heading = "west", sightings = { at = "node:210", after = 15 } }',
    ],
)
def test_an_incident_runs_under_any_standing_scenario(ask, keys):
    Path("room.toml").write_text(f"{keys}\nuncertainty = {{ draws = 2000 }}")
    first = ask("start", "room.toml", *START, "--json").json
    incident = roadblock.Incident("a.log")
    assert posts(first) and posts(incident.orders(now="00:00:06")) == posts(first)
    assert not state(incident.seen(**WEST))["questioned"]
    assert state(incident.close("out", now="00:15"))["escaped_probability"] > 0.95


def test_the_news_is_read_back_before_the_orders_and_only_once(first, ask):
    lines = ask("seen", "node:209", "--now=00:00:40").out.splitlines()
    assert [number for number, line in enumerate(lines) if line.startswith("Logged:")] == [0]
    assert ask("undo", "--now=00:00:45").out.startswith("Struck out: Seen at")


def test_a_warning_about_the_streets_is_printed_only_at_the_start(ask):
    streets = Path("town.osm")
    streets.write_text(streets.read_text().replace("maxspeed", "note"))
    assert "Speeds were assumed" in ask("start", *START, *QUICK).err
    later = ask("orders", "--now=00:00:20", "--json")
    assert "Speeds were assumed" not in later.err
    assert "Speeds were assumed" in " ".join(later.json["warnings"])


@pytest.mark.parametrize("street", ["Row 9", "street:Row 9"])
def test_a_street_is_refused_with_spots_that_are_taken(first, ask, street):
    told = ask("not-seen", street, "--now=00:00:20").err
    assert "is not one spot" in told
    spot_on_it = told.splitlines()[-1].split('"')[1]
    assert "Not seen at Row 9" in ask("not-seen", spot_on_it, "--now=00:00:20").out


def test_a_car_that_has_arrived_is_not_told_to_drive(ask):
    first = ask("start", *START, *QUICK, "--set=response.setup=10 s", "--json").json
    incident = roadblock.Incident("a.log")
    post = max(first["roadblocks"], key=lambda post: post["ready_s"])
    car, place = post["station"], f"{post['lat']}, {post['lon']}"

    def order(plan):
        return next(line for line in plan.orders if line.startswith(car))

    arrived = order(incident.car(car, position=place, now="00:00:06"))
    assert arrived.startswith(f"{car}: set up at") and "a drive of" not in arrived
    incident.car(car, on_post=True, now="00:00:10")
    incident.car(car, off=True, now="00:00:20")
    back = order(incident.undo(now="00:00:21"))
    assert back.startswith(f"{car}: NEW ORDER, stay at or go back to") and "Be ready" not in back
