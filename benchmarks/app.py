"""How soon the app answers on Porto, against the whole cached `plan` command."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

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
        with subprocess.Popen(command, cwd=ROOT, env=environment_in(folder), **pipes) as app:
            try:
                seconds = _timed(app.stdout.readline().strip(), keys, folder)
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


def _timed(address: str, keys: dict[str, Any], folder: str) -> dict[str, float]:
    times = defaultdict(list)

    def ask(what: str, route: str, **body: Any) -> Any:
        start, url = time.perf_counter(), address.replace("/?", f"/api/{route}?")
        answer = requests.post(url, json=body | {"scenario": keys}, timeout=60)
        answer.raise_for_status()
        times[what].append(time.perf_counter() - start)
        return answer.json()

    for turn in range(_ROUNDS + 1):
        keys["response"]["stations"][turn]["at"] = cars_in_porto(1, 10 + turn)["Car 1"]
        _, *rest = ask("A new plan after a moved car, drawn", "plan", view=True)["roadblocks"]
        lat, lon, _ = ask("What a post would add on each street", "gains", posts=rest)["sites"][9]
        posts = [*rest, {"lat": lat + 5e-5, "lon": lon}]
        ask("The figure of a dragged post", "evaluate", posts=posts, snap=True, brief=True)
        ask(
            "All the figures once it is dropped, drawn",
            "evaluate",
            posts=posts,
            snap=True,
            view=True,
        )
        start = time.perf_counter()
        python_in(folder, "-m", "roadblock", "plan", f"{folder}/porto.toml", f"--out={folder}")
        times["command"].append(time.perf_counter() - start)
    return {what: statistics.median(own[1:]) for what, own in times.items()}


if __name__ == "__main__":
    show(run())
