"""How soon `roadblock dispatch` has its orders on the screen, and what its haste costs."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import roadblock
from benchmarks._cases import city_file
from benchmarks._figures import ROOT, Figure, environment_in, python_in, show
from roadblock.planning import Case
from roadblock.solve import Search

SOURCE = 41.1620, -8.6100


def cars_in_porto(count: int, seed: int = 1) -> dict[str, str]:
    """Return the position of each call sign, scattered over the city."""
    spots = np.random.default_rng(seed).uniform(-1, 1, (count, 2)) * [0.025, 0.04] + SOURCE
    return {f"Car {i}": f"{lat:.5f}, {lon:.5f}" for i, (lat, lon) in enumerate(spots, 1)}


def _until_the_orders(folder: str, flags: list[str]) -> float:
    command, start = [sys.executable, "-m", "roadblock", "dispatch", *flags], time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, env=environment_in(folder), **pipes) as process:
        next(line for line in process.stdout if line.startswith(b"No haven"))
        seconds = time.perf_counter() - start
        process.communicate()
    return seconds


def _speed(what: str, folder: str, flags: list[str]) -> Figure:
    ours, imports = [], []
    for _ in range(8):
        ours.append(_until_the_orders(folder, flags))
        start = time.perf_counter()
        python_in(folder, "-c", "import geopandas, folium")
        imports.append(time.perf_counter() - start)
    seconds = statistics.median(ours[1:])
    ratio = seconds / statistics.median(imports[1:])
    return Figure(what, f"{ratio:.1f} times as long ({seconds:.2f} s)", "at most 2", ratio <= 2)


def _loss(seed: int) -> float:
    call = {"source": "{}, {}".format(*SOURCE), "at": "14:32", "now": f"14:3{3 + seed % 3}"}
    quick = roadblock.dispatch(network=city_file("porto"), cars=cars_in_porto(10, seed), **call)
    keys = quick.to_dict()["scenario"]
    del keys["uncertainty"]["draws"]
    scenario = roadblock.Scenario.from_dict(keys)
    case = Case.load(scenario)
    scored = case.evaluate(case.read_plan(quick.to_dict()), stress=False)
    return 100 * (case.plan(Search()).capture_probability - scored.capture_probability)


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        rows = "".join(f"{name},{at}\n" for name, at in cars_in_porto(10).items())
        Path(folder, "cars.csv").write_text(f"call sign,lat,lon\n{rows}")
        flags = [f"--network={city_file('porto')}", "--source={}, {}".format(*SOURCE), "--at=14:32"]
        flags += ["--now=14:35", f"--cars={folder}/cars.csv", f"--out={folder}"]
        seen = ["--seen=41.1722, -8.6100", "--seen-at=14:34", f"--keep={folder}/plan.json"]
        figures = [
            _speed(
                "Orders for 10 cars on cached Porto, against `import geopandas, folium`",
                folder,
                flags,
            ),
            _speed("The same with a sighting and `--keep`", folder, flags + seen),
        ]
    losses = [_loss(seed) for seed in range(6)]
    lost = f"mean {statistics.mean(losses):.2f}, at most {max(losses):.2f}"
    return [*figures, Figure("Points lost against `plan` with all its draws, 6 cases", lost)]


if __name__ == "__main__":
    show(run())
