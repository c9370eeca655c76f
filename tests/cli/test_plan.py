import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from roadblock.cli._options import default_folder
from tests.services import TOWN, position, serve

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "scenarios" / "demo.toml"
QUICK = ["--set", "evaders[2].weight=0", "--method", "priority"]
P = 1 / (1 + math.exp(-1))


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("case", "method", "capture"),
    [
        ("fork", "best", 0.75 * P),
        ("parallel", "best", P),
        ("stranded", "best", 0.375),
        ("loop", "best", 2 / 3),
        ("late", "best", 0.6),
        ("trap", "priority", 0.8),
        ("trap", "best", 1.0),
    ],
)
def test_the_worked_cases_give_their_values(run, real_data, case, method, capture):
    plan = run(
        "plan", real_data.parent / "cases" / f"{case}.toml", "--method", method, "--json"
    ).json
    assert plan["capture_probability"] == pytest.approx(capture, abs=1e-12)


def test_the_demo_writes_three_files_and_a_ranked_table(run):
    done = run("demo")
    plan = json.loads(files("maps/demo")["plan.json"])
    assert done.status == 0
    assert set(files("maps/demo")) == {"plan.json", "plan.gpkg", "map.html"}
    assert 0.3 < plan["capture_probability"] <= plan["upper_bound"] < 1
    assert f"{plan['capture_probability']:.0%} capture probability" in done.out
    assert "if drivers here differ from ours" in done.out
    assert len(plan["roadblocks"]) == 6
    for roadblock in plan["roadblocks"]:
        assert roadblock["station"] in done.out
        assert roadblock["margin_s"] >= 0


def test_the_same_input_gives_the_same_plan_in_every_process(tmp_path):
    def plan(hash_seed):
        command = [sys.executable, "-m", "roadblock", "demo", "--json", "--out", tmp_path]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
        return json.loads(done.stdout) | {"seconds": None}

    assert plan("1") == plan("2")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--set", "roadblocks.eficiency=0.5"], "efficiency"),
        (["--budget", "-1"], "--budget"),
        (["--budget", "100000"], "500"),
        (["--set", "roadblocks.efficiency=1.5"], "1.5"),
        (["--source", "-29.5, -70.5"], "km from"),
        (["--source", "-71.2540, -29.9265"], "latitude first"),
        (["--haven", "beyond:400 km"], "cannot be reached"),
        (["--source", "node:65060", "--haven", "node:65060"], "same junction"),
        (["--method", "fastest"], "paper-basic"),
        (["--gap", "1%"], "--method exact"),
        (["--format", "shp"], "gpx"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_earlier_outputs_whole(run, flags, said):
    Path("maps/demo").mkdir(parents=True)
    Path("maps/demo/plan.json").write_text("earlier")
    done = run("plan", DEMO, *QUICK, *flags)
    assert (done.status, done.out) == (2, "")
    assert done.err.count("Error:") == 1
    assert said in done.err
    assert files("maps/demo") == {"plan.json": b"earlier"}


def test_a_haven_with_no_route_to_it_is_named(run):
    Path("net.csv").write_text("from,to,seconds\nbank,quay,5\nisle,quay,5\n")
    done = run("plan", "--network=net.csv", "--source=node:bank", "--haven=node:isle", "--budget=1")
    assert done.status == 2
    assert '"node:isle" cannot be reached from node:bank' in done.err


def test_a_network_that_is_not_a_map_gets_json_alone_and_says_so(run):
    done = run("plan", ROOT / "scenarios" / "packets.toml")
    assert set(files("maps/packets")) == {"plan.json"}
    assert "no coordinates" in done.out


def test_names_stay_text_in_the_terminal(run):
    name = "[red]{x}[/blue] :smile: \x1b[2J Ulica Żółta"
    Path("net.csv").write_text(f"from,to,seconds,name\na,b,5,{name}\n", encoding="utf-8")
    done = run("plan", "--network=net.csv", "--source=node:a", "--haven=node:b", "--budget=1")
    assert "[red]{x}[/blue] :smile:" in done.out
    assert "Żółta" in done.out
    assert "\x1b" not in done.out


@pytest.mark.parametrize("name", ["../../up", "/etc", "..", "a\\b:c", "NUL", "é" * 300, " "])
def test_any_name_gives_one_folder_inside_maps(name, tmp_path):
    folder = tmp_path / default_folder(name)
    folder.mkdir(parents=True)
    assert folder.resolve().parent == (tmp_path / "maps").resolve()


def test_a_downloaded_town_is_planned_from_its_tags(run):
    with serve() as server:
        urls = [f"--set=network.{key}={url}" for key, url in server.settings.items()]
        haven = "{}, {}".format(*position(5, 1))
        flags = ["--place", TOWN, "--source=amenity=bank", f"--haven={haven}", "--budget=2"]
        plan = run("plan", *flags, *urls, "--json").json
    assert len(plan["roadblocks"]) == 2
    assert {"Corner Bank", "Grand Bank"} <= {place["name"] for place in plan["places"]}


def test_init_writes_a_scenario_whose_every_comment_is_a_valid_setting(run):
    from roadblock import Scenario

    assert run("init").status == 0
    text = Path("scenario.toml").read_text()
    assert Scenario.from_file("scenario.toml").budget == 6
    assert run("init").status == 2
    lines = text[text.index("[roadblocks]") :].splitlines()
    rest = "\n".join(line.removeprefix("# ") for line in lines)
    Path("all.toml").write_text(text[: text.index("[roadblocks]")] + rest)
    assert len(Scenario.from_file("all.toml").roadblocks.devices) == 2


def test_check_says_where_each_place_landed_and_writes_only_its_map(run):
    found = run("check", DEMO, *QUICK[:2], "--json").json
    bank = found["places"][0]
    assert (bank["name"], bank["role"]) == ("Invented bank", "source")
    assert bank["landed"] in run("check", DEMO, *QUICK[:2]).out
    assert 0 < found["network"]["speeds_assumed"] < 1
    assert [path.as_posix() for path in Path().rglob("*.*")] == ["maps/demo/check.html"]


def test_malta_is_planned_with_no_scenario_file(run, real_data):
    flags = ["--source", "amenity=bank", "--haven", "beyond:3 km", "--budget", 8, "--json"]
    plan = run("plan", "--network", real_data / "osm" / "malta.osm.pbf", *flags).json
    assert len(plan["roadblocks"]) == 8
    assert plan["capture_probability"] > 0.98 * plan["upper_bound"]
