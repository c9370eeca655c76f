"""What a user who waits at the terminal gets first, and what is not loaded meanwhile."""

import os
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest

from tests.sweep.sweeping import write_streets

ROOT = Path(__file__).parents[2]
TOWN = """
budget = 2
network.file = "town.osm"
evaders = [{ sources = ["node:28"], havens = ["node:1", "node:64"] }]
response = { delay = 0, stations = [{ at = "node:10", cars = 2 }] }
"""


@pytest.fixture(autouse=True)
def town(run):
    write_streets(Path("town.osm"), size=8)
    Path("town.toml").write_text(TOWN)


def python(*arguments, **streams):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize(
    "command",
    [
        ["plan"],
        ["evaluate", "maps/town/plan.json", "--no-stress"],
        ["cordon"],
        ["roster", "--seed=1"],
        ["standby", "--cars=2"],
        ["sweep", "--vary=budget=1,2", "--jobs=1"],
    ],
    ids=lambda command: command[0],
)
def test_the_answer_is_printed_before_a_file_is_written(run, monkeypatch, command):
    def full_disk(*_, **__):
        raise OSError(28, "No space left")

    run("plan", "town.toml")
    with monkeypatch.context() as patch:
        patch.setattr("pyogrio.raw.write", full_disk)
        failed = run(command[0], "town.toml", *command[1:], "--out=failed")
    done = run(command[0], "town.toml", *command[1:], "--out=done")
    assert failed.status and not done.status, done.err
    assert "%" in failed.out and done.out.startswith(failed.out)


def test_a_reader_that_leaves_early_does_not_cost_the_files():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "roadblock", "plan", "town.toml", stdout=writer)
    os.close(writer)
    assert done.returncode == 0, done.stderr
    assert len(geopandas.read_file("maps/town/plan.gpkg", layer="roadblocks")) == 2


def test_a_plan_is_written_and_read_without_pandas(run):
    for command in (["plan", "town.toml"], ["evaluate", "town.toml", "maps/town/plan.gpkg"]):
        done = python("-v", "-m", "roadblock", *command, stdout=subprocess.DEVNULL)
        assert done.returncode == 0 and "\nimport 'pyogrio'" in done.stderr
        assert "\nimport 'pandas'" not in done.stderr


def test_a_program_that_calls_main_keeps_its_data_frames():
    program = """
from roadblock.cli import main
try:
    main()
except SystemExit:
    import geopandas
    geopandas.read_file("maps/town/plan.gpkg", layer="roadblocks")
"""
    done = python("-c", program, "plan", "town.toml", stdout=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr


def test_the_help_lists_the_commands_by_situation(run):
    during = run("--help").out.split("During a getaway:\n")[1].split("\n\n")[0]
    assert [line.split()[0] for line in during.splitlines() if line[2] != " "] == [
        "dispatch",
        "incident",
    ]
