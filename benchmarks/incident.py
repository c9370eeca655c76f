"""How soon an event of an incident has new orders, on the command line and in the app."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import roadblock
from benchmarks._cases import city_file
from benchmarks._figures import ROOT, Figure, environment_in, median_seconds, python_in, show
from benchmarks.dispatch import SOURCE, cars_in_porto
from roadblock.app import IncidentScreen
from roadblock.app._requests import Event
from roadblock.common import silent

SEEN = [f"41.17{tenth}0, -8.61{tenth}0" for tenth in range(1, 6)]  # each is new, so none is cached
NOW = "--now=14:36"


def _until_the_orders(folder: str, log: Path, verb: str, *words: str) -> float:
    """Time one event on a copy of a log."""
    copy = shutil.copy(log, Path(folder, "copy.log"))
    command = [
        sys.executable,
        "-m",
        "roadblock",
        "incident",
        verb,
        copy,
        *words,
        NOW,
        f"--out={folder}",
    ]
    pipes, start = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}, time.perf_counter()
    with subprocess.Popen(command, cwd=ROOT, env=environment_in(folder), **pipes) as process:
        next(line for line in process.stdout if line.startswith(b"No haven"))
        seconds = time.perf_counter() - start
        process.communicate()
    return seconds


def _long(log: Path, events: int) -> Path:
    """Return a log with many reports of cars, and of 40 spots where he was not seen."""
    lines = log.read_text("utf-8").splitlines()
    began, spots = datetime.fromisoformat(json.loads(lines[0])["logged"]), cars_in_porto(40, 2)
    for number in range(events):
        now = (began + timedelta(seconds=1 + number // 2)).isoformat()
        car, spot = f"Car {number % 10 + 1}", spots[f"Car {number // 2 % 40 + 1}"]
        news = {"event": "not-seen", "place": spot, "since": began.isoformat()}
        news = news if number % 2 else {"event": "on-post", "car": car}
        lines.append(json.dumps(news | {"logged": now, "at": now}))
    (long := log.with_name("long.log")).write_text("\n".join(lines) + "\n", "utf-8")
    return long


def run() -> Iterator[Figure]:
    cars, source = cars_in_porto(10), "{}, {}".format(*SOURCE)
    with tempfile.TemporaryDirectory() as folder:
        call = {"network": city_file("porto"), "source": source, "cars": cars}
        first = roadblock.Incident(log := Path(folder, "a.log")).start(
            at="14:32", now="14:34", **call
        )
        first.save(own := f"{folder}/first", formats=["toml"])
        plan = "-m", "roadblock", "plan", f"{own}/scenario.toml", f"--out={folder}/plan"
        planning = partial(python_in, folder, *plan, "--set=uncertainty.draws=")
        importing = partial(python_in, folder, "-c", "import geopandas, folium")
        event = partial(_until_the_orders, folder)
        planning(), event(log, "orders")  # these fill the caches
        plan_s, imports_s = median_seconds(planning, importing, repeats=3)

        short, long = (
            statistics.median(event(each, "car", "Car 1", "--off") for _ in range(5))
            for each in (log, _long(log, 200))
        )
        seen = statistics.median(event(log, "seen", place, "--at=14:35") for place in SEEN[:3])
        for what, seconds in (("A car's report", short), ("A new sighting", seen)):
            yield Figure(
                f"{what} on the command line, against `import geopandas, folium`",
                f"{seconds / imports_s:.1f} times as long ({seconds:.2f} s)",
                "at most 2.5",
                seconds <= 2.5 * imports_s,
            )
        yield Figure(
            "The first after 200 events",
            f"{long / short:.2f} times as long",
            "at most 2",
            long <= 2 * short,
        )

        roadblock.Incident(log).not_seen(source, heading="west", now="14:36")
        screen, taken = IncidentScreen(log, Path(folder), silent), dict[str, list[float]]()
        before = log.read_bytes()
        for number, place in enumerate(SEEN):
            for name, fields in (
                ("off", {"car": f"Car {number + 1}"}),
                ("seen", {"place": f"{place}1"}),
            ):
                start = time.perf_counter()
                json.dumps(screen.event(Event(event=name, id=f"{name}{number}", **fields)))
                taken.setdefault(name, []).append(time.perf_counter() - start)
            log.write_bytes(before)
        for what, name in (("A car's report", "off"), ("A new sighting", "seen")):
            seconds = statistics.median(taken[name])
            yield Figure(
                f"{what} in the app, against a cached `plan`",
                f"1/{plan_s / seconds:.1f} of its time ({seconds:.2f} s)",
                "1/4",
                4 * seconds <= plan_s,
            )


if __name__ == "__main__":
    show(run())
