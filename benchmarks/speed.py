"""Whole cached commands, where people wait: against the imports, and `evaluate` against `plan`."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks._cases import city_file, city_network, new_york
from benchmarks._figures import ROOT, Figure, environment_in, real_data, show
from benchmarks.realistic_speed import BROOKLYN, VALLETTA, cars_in_brooklyn
from roadblock.network import metres_from
from roadblock.scenario import toml_text

_IMPORTS = ["-c", "import geopandas, folium"]
# A child's `ru_maxrss` starts from its parent's memory, so it reports its own peak.
_COMMAND = """
import atexit, runpy
from benchmarks._figures import peak_bytes
atexit.register(lambda: print(peak_bytes()))
runpy.run_module("roadblock", run_name="__main__")
"""


class Run(NamedTuple):
    seconds: float
    shown_s: float  # until the table of roadblocks is printed
    gigabytes: float


def _run(folder: str, arguments: list[str]) -> Run:
    start, shown, line = time.perf_counter(), 0.0, b"0"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, cwd=ROOT, env=environment_in(folder), **pipes) as process:
        for line in process.stdout:
            if not shown and line.lstrip().startswith(b"1 "):
                shown = time.perf_counter() - start
    if process.returncode:
        raise SystemExit(f"Failed: {' '.join(arguments[2:])}")
    return Run(time.perf_counter() - start, shown, int(line) / 1e9)


def _medians(folder: str, *commands: list[str], repeats: int = 5) -> list[Run]:
    """Run the commands in turn, so that a busy moment slows all alike."""
    rounds = [[_run(folder, each) for each in commands] for _ in range(repeats)]
    by_command = zip(*rounds, strict=True)
    return [Run(*map(statistics.median, zip(*runs, strict=True))) for runs in by_command]


def _plan(folder: str, scenario: Path, *flags: str) -> list[str]:
    """Return the command, after one run that fills the cache."""
    _run(folder, command := ["-c", _COMMAND, "plan", str(scenario), f"--out={folder}/plan", *flags])
    return command


def _evaluate(folder: str, scenario: Path) -> list[str]:
    files = [str(scenario), f"{folder}/plan/plan.gpkg", f"--out={folder}/scored"]
    return ["-c", _COMMAND, "evaluate", *files]


def _ratio(what: str, ours: float, theirs: float, most: float | None, unit: str = "s") -> Figure:
    measured = f"{ours / theirs:.1f} times ({ours:.2f} {unit})"
    if most is None:
        return Figure(what, measured)
    return Figure(what, measured, f"at most {most:g}", ours <= most * theirs)


def _saved(folder: str, keys: dict[str, Any]) -> Path:
    (path := Path(folder, "case.toml")).write_text(toml_text({"budget": 8} | keys))
    return path


def _demo(folder: str) -> Iterator[Figure]:
    demo = ROOT / "scenarios" / "demo.toml"
    for preset, most in (("realistic", (None, None)), ("fleeing", (3, 2))):
        plan = _plan(folder, demo, f"--preset={preset}")
        imports, run = _medians(folder, _IMPORTS, plan, repeats=7)
        yield _ratio(f"The demo, `{preset}`: imports", run.seconds, imports.seconds, most[0])
        yield _ratio("Until its orders are printed", run.shown_s, imports.seconds, most[1])
    planned, scored = _medians(folder, plan, _evaluate(folder, demo))
    yield _ratio("`evaluate` on the demo: `plan`", scored.seconds, planned.seconds, 2)


def _new_york(folder: str) -> Iterator[Figure]:
    streets = new_york(real_data("large/new_york_arcs.csv.gz").parent.parent, Path(folder))
    keys = {
        "network": {"file": str(streets)},
        "evaders": [{"sources": [BROOKLYN], "havens": ["beyond:5 km"]}],
        "response": {"delay": 120, "stations": cars_in_brooklyn()},
    }
    for preset, most in (("realistic", 5), ("fleeing", 8)):
        plan = _plan(folder, _saved(folder, {"preset": preset} | keys))
        imports, run = _medians(folder, _IMPORTS, plan)
        what = f"New York, `{preset}`, in {run.gigabytes:.2f} GB: imports"
        yield _ratio(what, run.seconds, imports.seconds, most)


def _many_places(folder: str) -> Iterator[Figure]:
    (network, junctions), rng = city_network("malta"), np.random.default_rng(0)
    away = metres_from(network, *VALLETTA)[junctions]

    def places(count: int, near: float, far: float) -> list[str]:
        nodes = rng.choice(junctions[(away > near) & (away < far)], count, replace=False)
        return [f"{lat}, {lon}" for lon, lat in network.geometry.node_points(nodes)]

    cases = {
        "1,000 havens": (["{}, {}".format(*VALLETTA)], places(1000, 5000, 8000), 1),
        "100 sources": (places(100, 0, 4000), places(4, 5000, 8000), 3),
    }
    for name, (sources, havens, repeats) in cases.items():
        for preset in ("basic", "realistic"):
            keys = {
                "preset": preset,
                "network": {"file": city_file("malta")},
                "evaders": [{"sources": sources, "havens": havens}],
                "response": {"delay": 120, "stations": "amenity=police"},
            }
            plan = _plan(folder, scenario := _saved(folder, keys))
            planned, scored = _medians(folder, plan, _evaluate(folder, scenario), repeats=repeats)
            what = f"`evaluate` with {name}, `{preset}`: `plan`"
            yield _ratio(what, scored.seconds, planned.seconds, 4)
            yield _ratio("Its memory", scored.gigabytes, planned.gigabytes, 2, "GB")


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for part in (_demo, _new_york, _many_places):
            yield from part(folder)


if __name__ == "__main__":
    show(run())
