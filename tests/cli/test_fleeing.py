"""The preset `fleeing` through each command, on a town of 20 by 20 streets."""

import csv
import re
import subprocess
from pathlib import Path

import pyogrio
import pytest

import roadblock
from tests.report.tools import chromium, printed_pages, visit
from tests.sweep.sweeping import write_streets

STREETS = ["--network=town.osm", "--source=node:211"]
PLAN = [*STREETS, "--haven=beyond:1.5 km", "--budget=4", "--set=response.delay=40"]
CALL = ["dispatch", *STREETS, "--cars=cars.csv", "--at=2026-03-14T14:32", "--now=14:32:20"]
SIGNS = [f"Tango <{number}>" for number in range(1, 16)]


@pytest.fixture(autouse=True)
def town(run):
    write_streets(Path("town.osm"), size=20)
    ring = [*range(86, 97, 2), *range(306, 317, 2), 166, 246, 236]
    rows = (f"{name},node:{node}" for name, node in zip(SIGNS, ring, strict=True))
    Path("cars.csv").write_text("\n".join(["Call sign,at", *rows]))


def test_a_plan_is_saved_whole_and_scores_the_same_from_its_files(run):
    done = run("plan", *PLAN, "--preset=fleeing", "--format=toml,csv", "--out=out")
    assert "if he does not react" in done.out and "assumed, not fitted" in done.out
    assert "reaction" not in Path("out/scenario.toml").read_text()
    plan = run("plan", "out/scenario.toml", "--json").json
    assert (plan["preset"], plan["evaders"][0]["model"]) == ("fleeing", "mixed")
    assert plan["unwary_probability"] > plan["capture_probability"] > 0.05
    for saved in ("plan.json", "plan.gpkg", "posts.csv"):
        scored = run("evaluate", "out/scenario.toml", f"out/{saved}", "--no-stress", "--json").json
        assert scored["capture_probability"] == pytest.approx(plan["capture_probability"])
    layer = pyogrio.read_dataframe("out/plan.gpkg", layer="turn_offs")
    assert layer["share"].tolist() == [spot["share"] for spot in plan["turn_offs"]]
    avoided = sum(post["avoided_probability"] for post in plan["roadblocks"])
    assert 0.8 * avoided < layer["share"].sum() <= avoided + 1e-9


def test_an_empty_table_of_reaction_survives_saving(run):
    first = run("plan", *PLAN, "--set=reaction={}", "--format=toml", "--out=out", "--json").json
    again = run("plan", "out/scenario.toml", "--json").json
    assert again["unwary_probability"] == first["unwary_probability"] > first["capture_probability"]


def test_a_sweep_varies_the_preset_and_the_reaction(run):
    varied = ["--vary=preset=realistic,fleeing", "--set=uncertainty.draws=4000", "--out=out"]
    Path("town.toml").write_text(
        'budget = 3\nnetwork.file = "town.osm"\nresponse.delay = 40\n'
        '[[evaders]]\nsources = "node:211"\nhavens = "beyond:1.5 km"\n'
    )
    plain, wary = run("sweep", "town.toml", *varied, "--json").json["runs"]
    assert "unwary_probability" not in plain
    assert plain["capture_probability"] > wary["capture_probability"] > 0
    with Path("out/sweep.csv").open(encoding="utf-8-sig") as table:
        figures = [row["unwary_probability"] for row in csv.DictReader(table)]
    assert figures[0] == "" and float(figures[1]) == pytest.approx(wary["unwary_probability"])


def test_dispatch_takes_the_preset_also_after_a_sighting(run):
    plain = run(*CALL, "--json").json
    assert plain["preset"] == "realistic" and "unwary_probability" not in plain
    seen = ["--seen=node:212", "--seen-at=14:32:15"]
    wary = run(*CALL, "--preset=fleeing", *seen, "--json").json
    assert wary["unwary_probability"] > wary["capture_probability"] > 0.1
    assert all(
        re.search(r"Hold until 14:\d\d\.$", o) for o in wary["orders"][: len(wary["drives"])]
    )
    assert not any("typical" in text for text in wary["warnings"])
    keys = {"preset": "fleeing", "evaders": {"sources": "node:211", "havens": "beyond:1.5 km"}}
    standing = roadblock.Scenario.from_dict(keys | {"network": {"file": "town.osm"}})
    call = {"at": "14:32", "now": "14:32:20", "cars": "cars.csv"}
    for preset, expected in ((None, "fleeing"), ("realistic", "realistic")):
        assert roadblock.dispatch(standing, preset=preset, **call).to_dict()["preset"] == expected
    assert "--preset" in run(*CALL, "--preset=flee").err


def test_a_kept_plan_keeps_its_preset_and_a_car_that_carries_on_keeps_its_spot(run):
    first = run(*CALL, "--preset=fleeing", "--out=first", "--json").json
    spots = {post["station"]: (post["lat"], post["lon"]) for post in first["roadblocks"]}
    for flags, preset in (([], "fleeing"), (["--preset=realistic"], "realistic")):
        again = run(*CALL, "--keep=first/plan.json", *flags, "--json").json
        kept = [post for post in again["roadblocks"] if post["station"] not in again["changed"]]
        assert again["preset"] == preset and len(kept) > 5
        for post in kept:
            assert (post["lat"], post["lon"]) == pytest.approx(spots[post["station"]], abs=1e-6)


def test_a_target_that_only_the_search_meets_is_said_to_be_missed(run):
    flags = [*PLAN[:3], "--preset=fleeing", "--set=uncertainty.draws=1000", "--json"]
    flags += ["--set=response.delay=40", '--set=response.stations={at="node:90",cars=3}']
    for seed in range(10):  # until the search is flattered by its own getaways
        seeded = ["plan", *flags, "--method=priority", f"--set=uncertainty.seed={seed}"]
        most = run(*seeded, "--target=100%").json
        searched, fresh = most["sampling"]["searched_probability"], most["capture_probability"]
        if searched > fresh:
            break
    plan = run(*seeded, f"--target={(searched + fresh) / 2}").json
    assert plan["capture_probability"] < (searched + fresh) / 2
    assert any("is not reached" in text for text in plan["warnings"])


def test_a_manned_post_on_a_fixed_ones_site_is_not_dropped_in_silence(run):
    flags = [*PLAN, '--set=response.stations="node:90"', "--json"]
    post = run("plan", *flags, "--out=out").json["roadblocks"][0]
    fixed = f'--set=roadblocks.fixed=["{post["lat"]}, {post["lon"]}"]'
    scored = run("evaluate", "out/plan.json", *flags, fixed, "--no-stress").json
    assert any("on the site of a fixed one" in text for text in scored["warnings"])


def test_fifteen_cars_print_in_readable_type_with_all_that_each_needs(run):
    plan = run(*CALL, "--preset=fleeing", "--out=out", "--json").json
    assert len(plan["roadblocks"]) == 15
    with chromium() as browser:
        seen = visit(browser, Path("out/map.html").resolve())
        assert seen.page.locator(".turn-off").count() == len(plan["turn_offs"]) > 0
        assert not seen.page.locator("#order-sheet").is_visible()
        cards = "".join(page for page in printed_pages(seen.page) if "Hold until" in page)
        seen.page.pdf(path="map.pdf")
        assert (seen.requests, seen.errors) == ([], [])
    wanted = "Town|Street|Side|Face|Coordinates|Lanes|Speed limit|Hazards|Ready by|Hold until"
    for text in [*wanted.split("|"), "2026-03-14, started at 14:32", "100 m"]:
        assert cards.count(text) >= 15, text
    for post in plan["roadblocks"]:
        assert post["station"] in cards and f"{post['lat']:.5f}, {post['lon']:.5f}" in cards
        assert post["hold_until_s"] > post["ready_s"] + post["margin_s"]
    boxes = subprocess.check_output(["pdftotext", "-bbox", "map.pdf", "-"], text=True)
    signs = re.findall(r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)">Tango<', boxes)
    assert len(signs) >= 30 and min(float(low) - float(top) for top, low in signs) > 9
