"""Waiting places: what they gain over the usual answers, how true the figure is, and the time."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from time import perf_counter, sleep
from typing import Any

import psutil

from benchmarks._cases import city_file, street_case
from benchmarks._figures import ROOT, Figure, environment_in, show

_CITIES = ("porto", "harrisburg", "campo_grande")


def _scenario(folder: str, city: str, sources: list[str], **more: Any) -> str:
    keys = {
        "network.file": city_file(city),
        "response.delay": "2 min",
        "response.setup": "30 s",
    } | more
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    lines += ["[[evaders]]", f"sources = {json.dumps(sources)}", 'havens = ["beyond:5 km"]']
    Path(folder, "case.toml").write_text("\n".join(lines))
    return str(Path(folder, "case.toml"))


def _sources(city: str, count: int, *, scattered: bool = False) -> list[str]:
    case = street_case(city, 7, sources=count, havens=1, budget=1, scattered=scattered)
    return [place.at for place in case.scenario.evaders[0].sources]


def _run(folder: str, *words: str) -> tuple[dict[str, Any], float, float]:
    """Return a command's JSON, its seconds, and the peak gigabytes of all its processes."""
    out = Path(tempfile.mkdtemp(dir=folder))
    command = [sys.executable, "-m", "roadblock", *words, "--json", f"--out={out}"]
    began, peak = perf_counter(), 0
    with (out / "printed").open("w") as printed:
        options = {"stdout": printed, "stderr": subprocess.DEVNULL, "cwd": ROOT}
        process = psutil.Popen(command, env=environment_in(folder), **options)
        while process.poll() is None:
            try:
                every = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in every))
            except psutil.Error:  # one has just ended
                pass
            sleep(0.2)
    return json.loads((out / "printed").read_bytes()), perf_counter() - began, peak / 1e9


def _swept(folder: str, file: str, found: dict[str, Any], *more: str) -> tuple[float, float]:
    """Return the mean of a sweep from the positions found, on another seed; and its seconds."""
    cars = ", ".join(f'{{ at = "{c["lat"]}, {c["lon"]}", cars = 1 }}' for c in found["positions"])
    flags = f"--set=response.stations=[{cars}]", f"--budget={len(found['positions'])}", *more
    swept, seconds, _ = _run(
        folder, "sweep", file, "--each-source", "--set=uncertainty.seed=9", *flags
    )
    return fmean(run["capture_probability"] for run in swept["runs"]), seconds


def _gain(what: str, found: dict[str, Any], swept: float, target: bool) -> Figure:
    ours = 100 * found["capture_probability"]
    median, middle = (
        100 * found["compared"][k]["capture_probability"] for k in ("p_median", "middle")
    )
    return Figure(
        what,
        f"{ours:.1f}%, against {median:.1f}% for the p-median and {middle:.1f}% for the middle; "
        f"{100 * swept:.1f}% in a sweep on other draws",
        ("10 points over the p-median" if target else "behind neither") + ", within 2 of the sweep",
        ours >= max(median + 10 * target, middle) and abs(ours - 100 * swept) <= 2,
    )


def _banks(folder: str) -> Iterator[Figure]:
    for preset in ("basic", "fleeing"):
        file = _scenario(folder, "malta", ["amenity=bank"], preset=preset)
        _run(folder, "check", file)
        found, seconds, gigabytes = _run(folder, "standby", file, "--cars=6")
        swept, theirs = _swept(folder, file, found)
        yield _gain(f"Malta's 61 banks, 6 cars, `{preset}`", found, swept, True)
        yield Figure(
            "Its time against that `sweep --each-source`, and its memory",
            f"{seconds / theirs:.1f} times as long ({seconds:.0f} s), {gigabytes:.2f} GB",
            "at most 3 times, under 2 GB",
            seconds <= 3 * theirs and gigabytes < 2,
        )


def _cities(folder: str) -> Iterator[Figure]:
    for city in _CITIES:
        file = _scenario(folder, city, _sources(city, 12), preset="realistic")
        found = _run(folder, "standby", file, "--cars=4")[0]
        what = f"{city.replace('_', ' ').title()}, 12 sources, 4 cars, `realistic`"
        yield _gain(what, found, _swept(folder, file, found)[0], city == "porto")


def _growth(folder: str) -> Iterator[Figure]:
    few, many = (
        _run(
            folder,
            "standby",
            _scenario(folder, "malta", _sources("malta", n, scattered=True)),
            "--cars=6",
        )
        for n in (20, 200)
    )
    yield Figure(
        "200 sources in Malta against 20, `basic`",
        f"{many[1] / few[1]:.1f} times as long ({many[1]:.0f} s), {many[2]:.2f} GB",
        "at most 12 times",
        many[1] <= 12 * few[1],
    )


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for part in (_banks, _cities, _growth):
            yield from part(folder)


if __name__ == "__main__":
    show(run())
