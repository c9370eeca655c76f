"""`roadblock dispatch`, on a town of 20 by 20 streets with the source in its middle."""

import json
from pathlib import Path

import geopandas
import pytest
import shapely

import roadblock
from tests.report.tools import chromium, printed_pages, visit
from tests.sweep.sweeping import write_streets

CARS = {"Alfa 1": 65, "Bravo 2": 76, "Ñu <b>3": 325, "Delta 4": 336}
CALL = ["dispatch", "--network=town.osm", "--source=node:211", "--cars=cars.csv", "--at=23:59:45"]
NOW = "--now=00:00:05"


def spot(node):
    row, column = divmod(node - 1, 20)
    return 48 - row / 500, 11 + column / 300


@pytest.fixture(autouse=True)
def town(run):
    write_streets(Path("town.osm"), size=20)
    rows = ["{};Central;{:.5f};{:.5f}".format(name, *spot(node)) for name, node in CARS.items()]
    text = "\r\n".join(["Call sign;Station;Latitude;Longitude", *rows]).replace(".", ",")
    Path("cars.csv").write_text(text, encoding="cp1252")


def add_car(row):
    Path("cars.csv").write_bytes(Path("cars.csv").read_bytes() + b"\r\n" + row.encode())


def posts(plan):
    return {post["station"]: (post["lat"], post["lon"]) for post in plan["roadblocks"]}


def test_each_car_gets_one_line_before_the_files_are_written(run, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left")

    with monkeypatch.context() as patch:
        patch.setattr("roadblock.report._save.save", full_disk)
        failed = run(*CALL, NOW)
    done = run(*CALL, NOW, "--format=gpx")
    assert (failed.status, done.status) == (1, 0) and done.out.startswith(failed.out)
    plan = json.loads(Path("maps/town/dispatch/plan.json").read_bytes())
    assert (plan["preset"], plan["budget"], plan["idle"]) == ("realistic", 4, [])
    assert "No haven was given: he has escaped once he is 2 km" in failed.out
    for post, drive in zip(plan["roadblocks"], plan["drives"], strict=True):
        (line,) = [line for line in failed.out.splitlines() if line.startswith(post["station"])]
        told = [post["label"], f"Face {post['heading']}", post["ready_at"], *drive["via"]]
        assert all(part in line for part in told) and post["ready_at"].startswith("00:0")
    layer = geopandas.read_file("maps/town/dispatch/plan.gpkg", layer="drives")
    routes = geopandas.read_file("maps/town/dispatch/posts.gpx", layer="routes")
    assert list(layer.station) == list(posts(plan)) and list(layer["rank"]) == [1, 2, 3, 4]
    assert shapely.hausdorff_distance(layer.geometry, routes.geometry).max() < 3e-5


def test_python_gives_the_same_and_the_saved_scenario_scores_the_same(run):
    printed = run(
        *CALL, NOW, "--seen=Row 10 & Column 11", "--heading=E", "--json", "--format=gpx"
    ).json
    plan = roadblock.dispatch(
        network="town.osm",
        source="node:211",
        at="23:59:45",
        now="00:00:05",
        seen="Row 10 & Column 11",
        heading=90,
        cars={name: "{:.5f}, {:.5f}".format(*spot(node)) for name, node in CARS.items()},
    )
    assert plan.orders == printed["orders"] and plan.capture_probability > 0.1
    scenario = roadblock.Scenario.from_dict(printed["scenario"])
    assert roadblock.evaluate(scenario, plan).capture_probability == plan.capture_probability
    from_gpx = roadblock.evaluate(scenario, "maps/town/dispatch/posts.gpx")
    assert len(from_gpx.roadblocks) == len(plan.roadblocks)


def test_cars_that_cannot_be_placed_are_left_out_and_one_that_cannot_help_is_told_so(run):
    for row in ("Lost;;0;0", "Mute;;;", "Garbled;;n/k;11", "Edge;;48,01;11"):
        add_car(row)
    add_car("Far;;{:.5f};{:.5f}".format(*spot(1)))
    done = run(*CALL, NOW, "--haven=node:214", "--json")
    assert set(posts(done.json)) | set(done.json["idle"]) == {*CARS, "Far"}
    assert "Far: no useful post. Stay available." in done.json["orders"]
    for told in ("Lost was left out", "Mute was left out", "line 8: latitude", "Edge was left out"):
        assert told in done.err


def test_it_says_first_when_he_is_out_of_reach(run):
    done = run(*CALL, "--now=00:30")
    assert done.status == 0 and done.out.startswith("He is probably out of reach already: 100%")
    assert done.out.count("no useful post") == 4
    assert "out of reach" not in run(*CALL, NOW).out


def test_keep_turns_no_car_round_for_a_trifle_and_says_which_orders_changed(run):
    first, kept = run(*CALL, NOW, "--json", "--out=first").json, "--keep=first/plan.json"
    noise = [*CALL, "--now=00:00:15", "--set=uncertainty.seed=5", "--json"]
    afresh, same = run(*noise).json, run(*noise, kept).json
    assert posts(afresh) != posts(first) == posts(same) and same["changed"] == []
    assert same["capture_probability"] > afresh["capture_probability"] - 0.04
    seen = [*CALL, "--now=00:00:40", "--seen=node:209", "--seen-at=00:00:30", "--heading=west"]
    done = run(*seen, "--keep=first/plan.gpkg", "--json")
    moved = {car for car in CARS if posts(done.json).get(car) != posts(first).get(car)}
    assert moved and set(done.json["changed"]) == moved
    assert {line.split(":")[0] for line in done.json["orders"] if "NEW ORDER" in line} == moved
    assert "If they have moved, update --cars" in done.err


def test_a_standing_scenario_needs_no_evader_and_its_costs_do_not_limit_the_cars(run):
    Path("room.toml").write_text(
        'network.file = "town.osm"\nroadblocks.cost = 900\nresponse.setup = "20 s"\n'
    )
    plan = run("dispatch", "room.toml", *CALL[2:], NOW, "--json").json
    assert len(plan["roadblocks"]) == 4
    assert plan["roadblocks"][0]["ready_s"] == pytest.approx(40 + plan["drives"][0]["seconds"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--seen=node:1", "--seen-at=23:59:55"], '--seen "node:1": no car could have got there'),
        (["--seen=node:212", "--seen-at=23:58"], "before the getaway started"),
        (["--seen-at=23:59:55"], "Say where, with --seen"),
        (["--seen=10, 10"], "from the nearest street"),
        (["--heading=left"], '--heading "left" cannot be read'),
        (["--cars=none.csv"], "does not exist"),
    ],
)
def test_a_call_that_cannot_be_true(run, flags, message):
    done = run(*CALL, NOW, *flags)
    assert done.status == 2 and message in done.err and not done.out


def test_the_map_on_a_phone_and_on_paper(run):
    run(*CALL, "--now=00:00:50", "--seen=node:212", "--seen-at=00:00:15", "--out=out")
    with chromium() as browser:
        seen = visit(browser, Path("out/map.html").resolve(), width=380, height=800)
        page = seen.page
        tops = [page.locator(part).bounding_box()["y"] for part in ("#map", "#posts", "#curve")]
        assert tops == sorted(tops) and page.evaluate("document.body.scrollWidth") == 380
        assert "Ñu <b>3" in page.inner_text("#posts")
        assert page.locator(".reach").count() == 2 and page.locator(".drive").count() >= 2
        assert "now, at 00:00:50" in page.inner_text(".legend")
        assert len(page.locator(".road-name").all_inner_texts()) >= 2
        briefing, first_cards, *_ = printed_pages(page, "Letter")
        assert "Total" in briefing and "Hold until" not in briefing and "Hold until" in first_cards
        assert "Total" not in first_cards
        assert (seen.requests, seen.errors) == ([], [])
    now, soon = geopandas.read_file("out/plan.gpkg", layer="reach").geometry
    here, near = (shapely.Point(spot(node)[::-1]) for node in (213, 215))
    assert now.contains(here) and not now.contains(near)
    assert soon.contains(near)


def test_a_car_seen_leaving_the_map_is_not_taken_to_turn_round(run):
    done = run(*CALL, "--now=00:04", "--seen=node:399", "--seen-at=00:04", "--heading=E")
    assert (
        done.out.startswith("He is probably out of reach") and "streets end just ahead" in done.out
    )


def test_the_later_row_of_a_call_sign_counts_even_if_it_is_off_the_map(run):
    add_car("ALFA 1;;0;0")
    assert set(posts(run(*CALL, NOW, "--json").json)) == set(CARS) - {"Alfa 1"}


def test_the_loss_of_a_car_is_the_first_thing_said(run):
    first = run(*CALL, NOW, "--json", "--out=first").json
    best = first["roadblocks"][0]["station"]
    rows = [
        f"{name},{'Off duty' if name == best else 'Free'},node:{at}" for name, at in CARS.items()
    ]
    Path("cars.csv").write_text("\n".join(["Call sign,Status,at", *rows]), encoding="utf-8")
    done = run(*CALL, NOW, "--keep=first/plan.json")
    was = f"{first['capture_probability']:.0%}"
    assert done.out.startswith(f"Sent before, and no longer among the cars: {best}. The chance has")
    assert f"fallen from {was} to" in done.out and "No order has changed" not in done.out
    assert 'id = "Call sign", status = "Status"' in done.out
    assert "no longer among the cars" in Path("maps/town/dispatch/map.html").read_text("utf-8")


def test_orders_are_by_the_clock_as_it_will_stand(run):
    times = ["--at=2026-03-29T01:59:45", "--now=03:00:05", "--timezone=Europe/Berlin"]
    plain, done = run(*CALL, NOW, "--json").json, run(*CALL[:-1], *times, "--json")
    assert done.json["capture_probability"] == plain["capture_probability"]
    assert [post["ready_at"] for post in done.json["roadblocks"]] == [
        "03" + post["ready_at"][2:] for post in plain["roadblocks"]
    ]
    assert "Cars set off at 03:00:05" in done.err and "forward by 1 h at 02:00" in done.err


def test_a_list_of_cars_as_the_stations_of_a_plan_sends_each_once(run):
    Path("units.csv").write_text("unit,status,at\nA,Free,node:65\nB,Busy,node:76\nC,Free,node:325")
    flags = ["--haven=beyond:2 km", "--budget=4", "--set=response.stations=file:units.csv"]
    done = run("plan", *CALL[1:3], *flags, "--preset=realistic", "--json")
    assert sorted(post["station"] for post in done.json["roadblocks"]) == ["A", "C"]
    assert "B was left out" in done.err


def test_cars_at_their_posts_stay_ready_and_keep_the_figure(run):
    first = run(*CALL, NOW, "--json", "--out=first").json
    rows = [f"{car},{lat},{lon}" for car, (lat, lon) in posts(first).items()]
    Path("cars.csv").write_text("\n".join(["Call sign,lat,lon", *rows]), encoding="utf-8")
    for kept, now in (("first/plan.json", "00:05:05"), ("maps/town/dispatch/plan.gpkg", "00:07")):
        later = run(*CALL, f"--now={now}", f"--keep={kept}", "--json").json
        assert later["capture_probability"] == pytest.approx(first["capture_probability"], abs=0.04)
        assert later["changed"] == [] and all("stay at" in line for line in later["orders"])


def test_sightings_add_up_and_a_kept_plan_keeps_its_own(run):
    call, keep = [*CALL, "--now=00:01", "--json"], "--keep=first/plan.json"
    early = ["--seen=node:210", "--seen-at=00:00:05", "--heading=-"]
    late = ["--seen=node:209", "--seen-at=00:00:30", "--heading=west"]
    run(*call, *early, "--out=first")

    def seen(*flags):
        incident = run(*call, *flags).json["scenario"]["incident"]
        return [(each["at"], each["after"]) for each in incident["sightings"]]

    both = [("node:210", 20), ("node:209", 45)]
    assert seen(*late, *early) == seen(*late, keep) == seen(*early, *late, keep) == both
    assert seen(keep) == both[:1] and seen(*late, keep, "--forget-sightings") == both[1:]
    assert "Give one for each" in run(*call, *early, "--seen=node:209").err


def test_a_camera_is_no_arrest(run):
    cameras = '--set=roadblocks.fixed={at="street:Row 10", name="ANPR camera", efficiency=1}'
    plain, filmed = (run(*CALL, NOW, "--json", *flags).json for flags in ([], [cameras]))
    assert filmed["capture_probability"] == plain["capture_probability"]
