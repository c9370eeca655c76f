"""How soon the app answers on Porto, against the whole cached `plan` command."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import requests

from benchmarks._cases import city_file
from benchmarks._figures import ROOT, Figure, environment_in, python_in, show
from benchmarks.dispatch import SOURCE, cars_in_porto
from roadblock.scenario import toml_text

_ROUNDS = 7


def run() -> list[Figure]:
    cars = [{"at": at, "name": name, "cars": 1} for name, at in cars_in_porto(8).items()]
    keys: dict[str, Any] = {
        "preset": "realistic",
        "budget": 8,
        "evaders": [{"sources": ["{}, {}".format(*SOURCE)], "havens": ["beyond:5 km"]}],
        "response": {"delay": 120, "stations": cars},
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "porto.toml")
        file.write_text(toml_text(keys | {"network": {"file": str(city_file("porto"))}}))
        command = [sys.executable, "-m", "roadblock", "app", str(file), "--no-browser"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        environment = environment_in(folder) | {"XDG_STATE_HOME": folder}  # for the app's draft
        with subprocess.Popen(command, cwd=ROOT, env=environment, **pipes) as app:
            try:
                seconds = _timed(app.stdout.readline().strip(), folder)
            finally:
                app.terminate()
    whole = seconds.pop("command")
    targets = {"The figure of a dragged post": 20, "A new plan after a moved car, drawn": 4}
    return [
        Figure(
            f"{what}, against the cached `plan` command",
            f"1/{whole / own:.1f} of its time ({own:.2f} s)",
            f"1/{targets[what]}" if what in targets else "",
            whole / own >= targets[what] if what in targets else None,
        )
        for what, own in seconds.items()
    ]


def _timed(address: str, folder: str) -> dict[str, float]:
    times = defaultdict(list)

    def ask(route: str, **body: Any) -> Any:
        url = address.replace("/?", f"/api/editor/{route}?")
        answer = requests.post(url, json=body, timeout=60)
        answer.raise_for_status()
        return answer.json()

    def edit(do: str, **body: Any) -> Any:
        return ask("edit", id=uuid4().hex, do=do, **body)

    @contextmanager
    def timing(what: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        times[what].append(time.perf_counter() - start)

    cars = [place["id"] for place in edit("renumber")["places"] if place["role"] == "station"]
    for turn in range(_ROUNDS + 1):
        with timing("A new plan after a moved car, drawn"):
            edit("change", place=cars[turn], values={"at": cars_in_porto(1, 10 + turn)["Car 1"]})
            post = ask("plan")["plan"]["roadblocks"][0]["rank"]
        with timing("What a post would add on each street"):
            lat, lon, _ = ask("gains", post=post)["sites"][9]
        with timing("The figure of a dragged post"):
            ask("trial", post=post, lat=lat + 5e-5, lon=lon)
        with timing("All the figures once it is dropped, drawn"):
            edit("move_post", post=post, lat=lat + 5e-5, lon=lon)
            ask("plan")
        edit("undo")
        with timing("command"):
            python_in(folder, "-m", "roadblock", "plan", f"{folder}/porto.toml", f"--out={folder}")
    return {what: statistics.median(own[1:]) for what, own in times.items()}


if __name__ == "__main__":
    show(run())
