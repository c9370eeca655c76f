"""What the benchmarks share: their data, their timer and the table they print."""

import os
import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent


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
