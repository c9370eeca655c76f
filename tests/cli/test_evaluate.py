import json
from pathlib import Path

import geopandas
import pandas
import pytest
from shapely import LineString, Point

import roadblock
from roadblock.files import write_geopackage
from roadblock.report.gis import streets_layer
from tests.builders import grid_network
from tests.sweep.sweeping import write_town

TOWN = grid_network(7)
SCENARIO = """
name = "town"
budget = 3
network.file = "town.gpkg"
[[evaders]]
sources = ["node:0"]
havens = ["node:48", "node:27"]
lambda = 0.1
[response]
delay = 10
stations = [
    { at = "node:34", name = "East", cars = 1 },
    { at = "node:45", name = "North", cars = 2 },
]
"""


def middle(a, b):
    return Point(TOWN.geometry.lon[[a, b]].mean(), TOWN.geometry.lat[[a, b]].mean())


def drawn(*shapes, crs=4326, **fields):
    geopandas.GeoDataFrame(fields, geometry=list(shapes), crs=4326).to_crs(crs).to_file("own.gpkg")
    return "own.gpkg"


def edit(layer, change):
    rows = geopandas.read_file("maps/town/plan.gpkg", layer=layer)
    change(rows).to_file("maps/town/plan.gpkg", layer=layer)


def streets(plan):
    return [{int(end) for end in r["arcs"][0][:2]} for r in plan["roadblocks"]]


@pytest.fixture(autouse=True)
def town(run):
    write_geopackage(Path("town.gpkg"), [streets_layer(TOWN)])
    Path("town.toml").write_text(SCENARIO)


@pytest.mark.parametrize("on", ["street", "direction", "junction"])
def test_an_unmoved_plan_gives_its_own_figures_from_every_file(run, on):
    flags = [f"--set=roadblocks.on={on}", "--json"]
    plan = run("plan", "town.toml", "--format=csv,geojson", *flags).json
    for saved in (
        "plan.json",
        "plan.gpkg",
        "posts.csv",
        "posts.geojson",
        "plan.gpkg --layer=roadblocks",
    ):
        scored = run("evaluate", "town.toml", *f"maps/town/{saved}".split(), *flags).json
        assert scored["capture_probability"] == pytest.approx(
            plan["capture_probability"], abs=1e-12
        )
        for ours, theirs in zip(plan["roadblocks"], scored["roadblocks"], strict=True):
            assert (theirs.pop("arcs"), theirs.pop("hazards")) == (ours["arcs"], ours["hazards"])
            assert theirs == pytest.approx({key: ours[key] for key in theirs}, abs=1e-9)
        assert scored["warnings"] == plan["warnings"]


def test_a_name_that_looks_like_a_url_to_gdal_makes_the_round_trip(run):
    plan = run("plan", "town.toml", "--set=name=Stop! a;b", "--json").json
    scored = run("evaluate", "town.toml", "maps/Stop! a;b/plan.gpkg", "--json").json
    assert scored["capture_probability"] == pytest.approx(plan["capture_probability"])


def test_a_moved_post_is_scored_where_it_now_stands(run):
    plan = run("plan", "town.toml", "--json").json
    edit("posts", lambda rows: rows.set_geometry([middle(35, 42), *rows.geometry[1:]], crs=4326))
    scored = run("evaluate", "town.toml", "maps/town/plan.gpkg", "--json").json
    assert streets(scored) == [{35, 42}, *streets(plan)[1:]]
    lost = plan["roadblocks"][0]["loss_if_removed"]
    assert scored["capture_probability"] == pytest.approx(
        plan["capture_probability"] - lost, abs=1e-3
    )
    assert not scored["optimal"]
    assert json.loads(Path("maps/town/plan.json").read_text())["method"] == "best"


@pytest.mark.parametrize("layer", ["posts", "roadblocks"])
def test_whichever_layer_was_edited_is_the_one_scored(run, layer):
    plan = run("plan", "town.toml", "--json").json
    edit(layer, lambda rows: rows[:2])
    scored = run("evaluate", "town.toml", "maps/town/plan.gpkg", "--json").json
    assert scored["capture_probability"] == pytest.approx(
        plan["roadblocks"][1]["cumulative_probability"]
    )


def test_two_layers_edited_differently_need_a_choice(run):
    run("plan", "town.toml")
    edit("posts", lambda rows: rows[1:])
    line = LineString([middle(0, 0), middle(1, 1)])
    edit("roadblocks", lambda rows: rows.set_geometry([line, *rows.geometry[1:]], crs=4326))
    done = run("evaluate", "town.toml", "maps/town/plan.gpkg")
    assert done.status == 2
    assert "--layer posts" in done.err


def test_points_and_lines_drawn_in_any_crs_close_their_streets(run):
    post = middle(20, 27)
    across = LineString([(post.x - 3e-4, post.y), (post.x + 3e-4, post.y)])
    own = drawn(middle(26, 27), across, crs=32632)
    scored = run("evaluate", "town.toml", own, "--json").json
    assert streets(scored) == [{26, 27}, {20, 27}]
    assert {r["station"] for r in scored["roadblocks"]} == {"East", "North"}


def test_a_post_with_no_car_or_no_time_stops_nobody_and_the_plan_says_so(run):
    ends = [(26, 27), (20, 27), (41, 48), (47, 48)]
    scored = run("evaluate", "town.toml", drawn(*(middle(*e) for e in ends)), "--json").json
    (idle,) = [r for r in scored["roadblocks"] if r["station"] is None]
    assert idle["capture_probability"] == 0
    assert any("no car is left" in warning for warning in scored["warnings"])
    assert any("over the budget" in warning for warning in scored["warnings"])

    Path("own.gpkg").unlink()
    (late,) = run("evaluate", "town.toml", drawn(middle(0, 1)), "--json").json["roadblocks"]
    assert late["margin_s"] < 0 == late["capture_probability"]


def test_the_stress_tests_equal_the_scenarios_that_they_stand_for(run):
    run("plan", "town.toml")

    def scored(*settings):
        flags = [f"--set={setting}" for setting in settings]
        return run("evaluate", "town.toml", "maps/town/plan.json", *flags, "--json").json

    stress = scored()["stress"]
    erring = scored(
        "evaders.lambda=", "evaders.model=wandering", f"evaders.detour={stress['errs_more_detour']}"
    )
    assert stress["errs_more"] == pytest.approx(erring["capture_probability"], abs=1e-3)
    assert stress["alarm_later"] == pytest.approx(
        scored("response.delay=70")["capture_probability"]
    )


def test_a_driver_who_knows_the_plan_takes_the_least_risk_and_then_the_least_time(run):
    Path("net.csv").write_text("from,to,seconds\ns,a,10\na,t,10\ns,t,50\ns,t,90\ns,t,70\n")
    scenario = roadblock.Scenario.from_dict(
        {"network": {"file": "net.csv"}, "evaders": [{"sources": "node:s", "havens": "node:t"}]}
    )
    closed = [["s", "a", 0], ["a", "t", 0], ["s", "t", 0], ["s", "t", 2], ["s", "t", 1]]
    for count, risk, extra in [(1, 0, 30), (3, 0, 50), (5, 0.8, 30)]:
        Path("own.json").write_text(
            json.dumps({"roadblocks": [{"arcs": [a]} for a in closed[:count]]})
        )
        stress = roadblock.evaluate(scenario, "own.json").to_dict()["stress"]
        assert (stress["informed"], stress["informed_extra_s"]) == pytest.approx((risk, extra))


def test_a_simulation_repeats_with_its_seed(run):
    run("plan", "town.toml")
    command = ["evaluate", "town.toml", "maps/town/plan.gpkg", "--simulate=4000", "--json"]
    first, again, other = (run(*command, f"--seed={seed}").json["simulation"] for seed in (1, 1, 2))
    assert first == again
    assert first["capture_probability"] != other["capture_probability"]


def test_an_empty_plan_is_scored_and_fixed_roadblocks_come_from_the_scenario(run):
    run("plan", "town.toml", "--budget=0")
    command = ["evaluate", "town.toml", "maps/town/plan.gpkg", "--json"]
    assert run(*command).json["capture_probability"] == 0
    fixed = run(*command, "--set=roadblocks.fixed=node:0").json
    assert fixed["capture_probability"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "empty|not JSON"),
        ("[1]", 'no list of "roadblocks"'),
        ('{"format": 2, "roadblocks": []}', "Upgrade"),
        ('{"roadblocks": [{"arcs": [[0, 48, 0]]}]}', "not one street of this network"),
        ('{"roadblocks": [{"lat": 11.0, "lon": 48.0}]}', "km from"),
        ('{"roadblocks": [{"lat": "x"}]}', "numbers of degrees"),
        ('{"roadblocks": [{}]}', "no position"),
    ],
)
def test_a_plan_that_cannot_be_read_gets_a_message(content, said):
    Path("own.json").write_text(content)
    with pytest.raises(roadblock.InputError, match=said):
        roadblock.evaluate(roadblock.Scenario.from_file("town.toml"), "own.json")


@pytest.mark.parametrize("saved", ["plan.json", "plan.gpkg"])
def test_a_plan_made_under_other_assumptions_is_scored_with_a_warning_that_lists_them(run, saved):
    run("plan", "town.toml", "--set=roadblocks.on=junction", "--set=response.delay=20")
    warning = run("evaluate", "town.toml", f"maps/town/{saved}", "--json").json["warnings"][0]
    assert "roadblocks.on was junction and is street" in warning
    assert "response.delay was 20.0 and is 10.0" in warning


def test_a_post_copied_in_qgis_is_one_more_roadblock(run):
    run("plan", "town.toml")
    moved = [middle(35, 42)]
    edit("posts", lambda rows: pandas.concat([rows, rows[:1].set_geometry(moved, crs=4326)]))
    scored = run("evaluate", "town.toml", "maps/town/plan.gpkg", "--json").json
    assert len(scored["roadblocks"]) == 4


def test_a_plan_made_from_flags_is_scored_from_flags(run):
    flags = ["--network=town.gpkg", "--source=node:24", "--haven=beyond:500 m", "--budget=2"]
    plan = run("plan", *flags, "--json").json
    scored = run("evaluate", "maps/town/plan.gpkg", *flags, "--json").json
    assert scored["capture_probability"] == pytest.approx(plan["capture_probability"])


def test_a_driver_who_knows_the_plan_leaves_a_ring_by_whichever_road_is_open(run):
    flags = ["--network=town.gpkg", "--source=node:24", "--haven=beyond:300 m", "--json"]
    scored = run("evaluate", drawn(middle(25, 26)), *flags).json
    assert scored["capture_probability"] == pytest.approx(0.8 / 12)
    (route,) = scored["stress"]["routes"]
    assert (route["weight"], route["capture_probability"]) == pytest.approx((1, 0))


def forked(**data):
    Path("net.csv").write_text("from,to,seconds\ns,a,100\na,t,100\ns,u,100\n")
    havens = [{"at": "node:t", "weight": 6}, {"at": "node:u", "weight": 4}]
    evaders = [{"sources": "node:s", "havens": havens}]
    return roadblock.Scenario.from_dict({"network": {"file": "net.csv"}, "evaders": evaders} | data)


def test_a_saved_camera_that_the_scenario_no_longer_has_is_left_out():
    camera = {"fixed": [{"at": "arc:s,u", "efficiency": 0.3}]}
    scored = roadblock.evaluate(
        forked(budget=1), roadblock.plan(forked(budget=1, roadblocks=camera))
    )
    assert scored.capture_probability == pytest.approx(0.6 * 0.8)
    assert any("It was left out" in warning for warning in scored.warnings)


def test_too_few_cars_go_where_they_capture_the_most_together():
    rows = [{"arcs": [[*ends, 0]]} for ends in ("sa", "at", "su")]
    Path("own.json").write_text(json.dumps({"roadblocks": rows}))
    scenario = forked(response={"stations": [{"at": "node:s", "cars": 2}]})
    assert roadblock.evaluate(scenario, "own.json").capture_probability == pytest.approx(0.8)


def test_an_edited_plan_is_shown_beside_the_figure_that_it_was_saved_with(run):
    file = write_town(Path("town"))
    saved = run("plan", file, "--json", "--out=out").json
    assert "the same." in run("evaluate", file, "out/plan.gpkg").out
    Path("edited.json").write_text(json.dumps(saved | {"roadblocks": saved["roadblocks"][:1]}))
    before, after = saved["capture_probability"], saved["roadblocks"][0]["cumulative_probability"]
    told = f"Saved as {before:.1%}; now {after:.1%}, "
    assert told in run("evaluate", file, "edited.json", "--out=scored").out
    assert told in Path("scored/map.html").read_text(encoding="utf-8")
    assert json.loads(Path("scored/plan.json").read_bytes())["saved_probability"] == before


@pytest.mark.parametrize("fault", [MemoryError, KeyboardInterrupt])
def test_the_score_comes_before_the_stress_tests_and_outlives_them(run, monkeypatch, fault):
    def fail(*_):
        raise fault

    figure = run("plan", "town.toml", "--json").json["capture_probability"]
    monkeypatch.setattr("roadblock.analysis._stress.against_erring", fail)
    done = run("evaluate", "town.toml", "maps/town/plan.json")
    kept = json.loads(Path("maps/town/evaluation/plan.json").read_bytes())
    assert done.status == (0 if fault is MemoryError else 130)
    assert f"The score is {figure:.1%}" in done.err and "the score stands" in done.err
    assert kept["capture_probability"] == pytest.approx(figure) and "stress" not in kept
    skipped = run("evaluate", "town.toml", "maps/town/plan.json", "--no-stress", "--json")
    assert "stress" not in skipped.json and "the score stands" not in skipped.err


@pytest.mark.parametrize("havens", ['["node:48", "node:27", "node:6"]', "beyond:700 m"])
def test_a_large_stress_test_in_batches_gives_about_what_it_does_whole(run, monkeypatch, havens):
    flags = ["--source=node:0", "--source=node:8", "--source=node:2", "--json"]
    flags.append(f"--set=evaders.havens={havens}")
    run("plan", "town.toml", *flags)
    whole = run("evaluate", "town.toml", "maps/town/plan.json", *flags).json["stress"]
    for name in ("_ARCS_AT_ONCE", "_ARCS_A_BATCH"):
        monkeypatch.setattr(f"roadblock.analysis._erring.{name}", 1)
    parts = run("evaluate", "town.toml", "maps/town/plan.json", *flags).json["stress"]
    assert 0 < abs(parts["errs_more"] - whole["errs_more"]) < 0.02
    assert parts["errs_more_detour"] == pytest.approx(whole["errs_more_detour"], abs=0.005)


def test_it_says_which_post_has_changed_and_why(run):
    first = run("plan", "town.toml", "--json").json["roadblocks"][0]
    later = run("evaluate", "town.toml", "maps/town/plan.gpkg", "--set=response.delay=200").err
    assert f"Post 1, {first['label']}, stopped {first['capture_probability']:.1%} when" in later
    assert "now stops 0%: it is ready 3 min 10 s later, so it is" in later
    assert "when it was saved" not in run("evaluate", "town.toml", "maps/town/plan.gpkg").err


@pytest.mark.parametrize("name", ["plan.json", "plan.gpkg"])
def test_the_files_of_two_runs_in_one_folder_are_noticed(run, name):
    run("plan", "town.toml", "--budget=1", "--out=new")
    run("plan", "town.toml")
    assert "two runs" not in run("evaluate", "town.toml", f"maps/town/{name}").err
    Path("new/plan.gpkg").replace("maps/town/plan.gpkg")
    assert "the files of two runs" in run("evaluate", "town.toml", f"maps/town/{name}").err


def test_names_that_were_kept_from_being_formulas_are_read_back(run):
    Path("town.toml").write_text(SCENARIO.replace("East", "=East").replace("North", "N;-1"))
    plan = run("plan", "town.toml", "--format=csv", "--json").json
    assert "'=East" in Path("maps/town/posts.csv").read_text("utf-8")
    scored = run("evaluate", "town.toml", "maps/town/posts.csv", "--json")
    assert scored.json["roadblocks"] == plan["roadblocks"] and "another was" not in scored.err
