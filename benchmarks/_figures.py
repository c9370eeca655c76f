"""What the benchmarks share: their data, their timer and the table they print."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).parent.parent
_WITH_PEAK = """
import runpy
from benchmarks._figures import peak_bytes
try:
    runpy.run_module("roadblock", run_name="__main__")
finally:
    print(peak_bytes())
"""


@dataclass(frozen=True)
class Figure:
    """One measured figure beside its target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None  # None where there is no target


def real_data(name: str) -> Path:
    """Return a file of the real street data, such as "osm/malta.osm.pbf"."""
    path = Path(os.environ.get("ROADBLOCK_TEST_DATA", "")) / name
    if not path.is_file():
        raise SystemExit(f"Set ROADBLOCK_TEST_DATA to a folder with {name}: docs/development.md.")
    return path.resolve()


def median_seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Time each piece of work. They take turns, so that a busy moment slows all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def peak_bytes() -> int:
    """Return the most memory this process has held. Unlike `getrusage`, it forgets its parent's."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))


def show(figures: Iterable[Figure]) -> None:
    """Print figures as the rows of a Markdown table."""
    for figure in figures:
        met = {True: "yes", False: "**no**", None: ""}[figure.met]
        print(f"| {figure.what} | {figure.measured} | {figure.target} | {met} |", flush=True)


def environment_in(folder: str) -> dict[str, str]:
    """Return the variables that run Python from bytecode, with a cache in a folder."""
    return os.environ | {
        "ROADBLOCK_CACHE": f"{folder}/cache",
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": f"{folder}/bytecode",
    }


def python_in(folder: str, *arguments: str) -> str:
    """Run Python with `environment_in` a folder, and return its output."""
    command, environment = [sys.executable, *arguments], environment_in(folder)
    done = subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)
    return done.stdout.decode()


def against_imports(folder: str, *arguments: str, repeats: int = 7) -> tuple[float, float, int]:
    """Return a cached command's time over `import geopandas, folium`, its seconds and its bytes."""
    command = partial(python_in, folder, "-m", "roadblock", *arguments, f"--out={folder}")
    imports = partial(python_in, folder, "-c", "import geopandas, folium")
    command(), imports()
    ours, theirs = median_seconds(command, imports, repeats=repeats)
    peak = python_in(folder, "-c", _WITH_PEAK, *arguments, f"--out={folder}")
    return ours / theirs, ours, int(peak.split()[-1])
