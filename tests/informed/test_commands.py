"""`cordon` and `roster`, as they are typed."""

import csv
import json

import geopandas
import pytest

import roadblock
from tests.sweep.sweeping import write_streets

SCENARIO = """name = "<b>Town</b>"
network.file = "town.osm"
[[evaders]]
sources = ["Row 4 & Column 4"]
havens = ["beyond:700 m"]
"""
MONTH = "--budget=2", "--shifts=31", "--start=2027-01-31", "--names=Früh, =Night", "--out=out"


@pytest.fixture(autouse=True)
def town(tmp_path):
    write_streets(tmp_path / "town.osm", size=9)
    (tmp_path / "town.toml").write_text(SCENARIO)
    return roadblock.Scenario.from_file(tmp_path / "town.toml")


def test_a_cordon_is_a_plan_that_evaluate_reads(run, town):
    done = run("cordon", "town.toml", "--out=out")
    assert "Sealed, with 4 roadblocks" in done.out
    scored = run("evaluate", "town.toml", "out/plan.json", "--json").json
    assert scored["stress"]["informed"] == pytest.approx(0.8)
    plan = roadblock.cordon(town)
    assert (plan.sealed, plan.informed_probability) == (True, pytest.approx(0.8))


def test_one_that_is_short_says_what_would_do(run, tmp_path):
    done = run("cordon", "town.toml", "--budget=3", "--out=out")
    assert "NOT SEALED: 1 way out stays open" in done.out and "--budget 4" in done.out
    for layer in ("gaps", "open_routes"):
        assert len(geopandas.read_file(tmp_path / "out/plan.gpkg", layer=layer)) == 1


def test_evaluate_points_to_both(run):
    run("plan", "town.toml", "--budget=2", "--out=out")
    told = " ".join(run("evaluate", "town.toml", "out/plan.json").out.split())
    assert "roadblock cordon" in told and "roadblock roster" in told


def test_a_rosters_files_agree_and_no_sheet_has_the_seed(run, tmp_path, town):
    roster, out = run("roster", "town.toml", *MONTH, "--json").json, tmp_path / "out"
    assert roster["game_value"] == pytest.approx(0.8 * 2 / 4)
    assert [(s["date"], s["name"]) for s in roster["shifts"][1:3]] == [
        ("2027-01-31", "=Night"),
        ("2027-02-01", "Früh"),
    ]
    rows = list(csv.DictReader((out / "roster.csv").read_text("utf-8-sig").splitlines()))
    posts = [(s["shift"], post["site"]) for s in roster["shifts"] for post in s["roadblocks"]]
    assert [(int(row["shift"]), int(row["site"])) for row in rows] == posts
    assert not rows[2]["name"].startswith("=")
    sites = geopandas.read_file(out / "roster.gpkg", layer="sites")
    assert (sites.frequency.sum(), sites.shifts.sum()) == pytest.approx((2, 62))
    for name in ("shifts.html", "roster.html"):
        text = (out / name).read_text("utf-8")
        assert str(roster["seed"]) not in text and "<b>Town" not in text
    assert (out / "shifts.html").read_text("utf-8").count("<article>") == 31
    again = roadblock.roster(town.model_copy(update={"budget": 2}), 31, seed=roster["seed"])
    assert [s["plan"] for s in again.shifts] == [s["plan"] for s in roster["shifts"]]


def test_a_new_draw_keeps_the_one_that_was_handed_out(run, tmp_path):
    first = run("roster", "town.toml", *MONTH, "--json").json
    run("roster", "town.toml", *MONTH)
    assert json.loads((tmp_path / "out/roster.old.json").read_bytes())["seed"] == first["seed"]


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["roster"], "there is no budget"),
        (["roster", "--budget=2", "--shifts=0"], "--shifts is 0"),
        (["roster", "--budget=2", "--shifts=99999999"], "1 to 5,000"),
        (["roster", "--budget=2", "--start=01/02/2027"], "is not a date"),
        (["roster", "--budget=2", "--names=A,A"], "--names"),
        (["roster", "--budget=2", "--uninformed=130%"], "--uninformed"),
        (["roster", "--budget=2", "--seed=-1"], "--seed"),
        (["roster", "--budget=2", "--format=gpx"], "only toml"),
        (["cordon", "--outside=far"], "--outside"),
        (["cordon", "--haven=anywhere"], "can only be a source"),
        (["plan", "--informed", "--target=50%"], "no budget"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, tmp_path, flags, told):
    done = run(flags[0], "town.toml", *flags[1:])
    assert done.status == 2 and told in done.err
    assert not (tmp_path / "maps").exists()


def test_under_fleeing_a_cordon_has_the_figure_that_evaluate_gives_it(run):
    flags = "--preset=fleeing", "--set=uncertainty.draws=2000", "--json"
    cordon = run("cordon", "town.toml", "--out=out", *flags).json
    scored = run("evaluate", "town.toml", "out/plan.json", "--no-stress", *flags).json
    assert cordon["sealed"]
    assert scored["capture_probability"] == pytest.approx(cordon["capture_probability"], abs=0.01)


def test_a_saved_camera_beside_roadblocks_has_not_changed(run):
    devices = (
        '[{ name = "Camera", efficiency = 0.9 }, { name = "Car", efficiency = 0.8, cost = 2 }]'
    )
    flags = f"--set=roadblocks.devices={devices}", "--budget=3", "--json"
    plan = run("plan", "town.toml", "--informed", "--out=out", *flags).json
    scored = run("evaluate", "town.toml", "out/plan.json", "--no-stress", *flags).json
    assert scored["sighting_probability"] == pytest.approx(plan["sighting_probability"])
    assert not [text for text in scored["warnings"] if "efficiency" in text]


def test_a_flag_is_offered_only_if_it_would_seal(run):
    late = 'response.stations=[{at="node:1", cars=1}]', "response.delay=10 min"
    flags = "--budget=3", "--out=out", *(f"--set={key}" for key in late)
    told = " ".join(run("cordon", "town.toml", *flags).out.split())
    assert "That alone would not seal it" in told and "use `roadblock plan`" in told
    assert "Rings further out" in told and "--outside" not in told and "--budget" not in told
    assert "No driving time" not in told


def test_a_cordon_with_a_delay_and_no_cars_says_that_nobody_drives(run):
    told = run("cordon", "town.toml", "--set=response.delay=1 s", "--out=out").out
    assert "Sealed" in told and "No driving time is counted" in told
