"""What holds of the package as a whole: its public names and its start-up."""

import doctest
import inspect
import pkgutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import osmnx
import pytest

import roadblock
import roadblock.planner

ROOT = Path(__file__).parent.parent


def modules_after(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "roadblock", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_imports_no_numerical_library():
    modules = modules_after("--help")
    assert "typer" in modules
    assert not modules & {"numpy", "scipy", "pandas", "shapely", "osmnx"}


def test_a_cached_run_does_not_import_osmnx(tmp_path):
    flags = ["demo", "--method=priority", "--set=evaders[2].weight=0", "--out", tmp_path]
    modules_after(*flags)
    modules = modules_after(*flags)
    assert "scipy" in modules
    assert not modules & {"osmnx", "networkx", "osmium"}


def test_released_calls_keep_their_arguments():
    released = {
        roadblock.planner.plan: "scenario graph method gap time_limit progress",
        roadblock.plan: "scenario graph method gap time_limit progress",
        roadblock.evaluate: "scenario plan graph layer simulate seed progress",
        roadblock.Scenario.from_file: "path",
        roadblock.Scenario.from_dict: "data folder",
        roadblock.Plan.save: "self folder formats",
        roadblock.MatrixProblem: "matrices sources targets weights efficiency cost on",
        roadblock.MatrixProblem.objective: "self sites",
        roadblock.MatrixProblem.solve: "self budget method gap time_limit",
        roadblock.Interdiction: "sites objective capture_probability upper_bound",
    }
    for call, names in released.items():
        assert list(inspect.signature(call).parameters)[: len(names.split())] == names.split()


def test_a_callers_own_graph_is_planned_evaluated_and_drawn():
    graph = osmnx.load_graphml(ROOT / "scenarios" / "coquimbo.graphml.gz")
    places = {"sources": ["-29.9265, -71.2540"], "havens": ["beyond:1 km"]}
    scenario = roadblock.Scenario.from_dict({"budget": 3, "evaders": [places]})
    plan = roadblock.plan(scenario, graph=graph)
    assert all(graph.has_edge(*arc) for r in plan.roadblocks for arc in r["arcs"])
    assert list(plan.to_geodataframes()["posts"]["rank"]) == [1, 2, 3]
    assert "leaflet" in plan.to_map().get_root().render().lower()
    scored = roadblock.evaluate(scenario, plan, graph=graph)
    assert scored.capture_probability == pytest.approx(plan.capture_probability)


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/*.toml")), ids=lambda path: path.name)
def test_the_example_scenarios_are_valid(path):
    assert roadblock.Scenario.from_file(path).budget > 0


def test_the_examples_in_docstrings_are_true():
    names = [module.name for module in pkgutil.walk_packages(roadblock.__path__, "roadblock.")]
    results = [doctest.testmod(import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_several_threads_plan_at_once():
    scenario = roadblock.Scenario.from_file(ROOT / "scenarios" / "packets.toml")

    def figure(_):
        return roadblock.plan(scenario, method="paper-mip").capture_probability

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(figure, range(24))) == [figure(0)] * 24
