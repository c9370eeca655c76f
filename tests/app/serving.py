"""The app as a process of its own, on a made-up town."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import requests

from tests.sweep.sweeping import ROOT, write_streets

SCENARIO = """# My own notes.
preset = "realistic"
budget = 2
network.file = "town.osm"
uncertainty.draws = 8000
roadblocks.exclude = "file:schools.csv"

[[evaders]]
sources = [{ at = "Row 7 & Column 7", name = "<img src=x onerror=window.injected=1>" }]
havens = ["beyond:1.3 km"]

[response]
delay = "10 s"
stations = [
    { at = "47.9920, 11.0233", name = "North", cars = 1 },
    { at = "47.9800, 11.0233", name = "South", cars = 1 },
]
"""


def spot(row, column):
    """Return the latitude and longitude of a point of the town."""
    return 48 - row / 500, 11 + column / 300


LANDMARKS = [
    (spot(3, 3.2), "bank", '<tag k="name" v="Ħamrun Savings"/><tag k="name:de" v="Sparkasse"/>'),
    (spot(12, 3), "school", '<tag k="name" v="Smith &amp; Sons"/>'),
    *((spot(row, 12), "police", "") for row in (2, 6, 12)),
]


def write_case(folder):
    write_streets(folder / "town.osm", size=15)
    named = "".join(
        f'<node id="{900 + n}" lat="{lat}" lon="{lon}"><tag k="amenity" v="{kind}"/>{tags}</node>'
        for n, ((lat, lon), kind, tags) in enumerate(LANDMARKS)
    )
    streets = (folder / "town.osm").read_text("utf-8")
    (folder / "town.osm").write_text(streets.replace("<way", named + "<way", 1), "utf-8")
    (folder / "schools.csv").write_text("at\nnode:1\n")
    (folder / "case.toml").write_text(SCENARIO)


@dataclass
class App:
    address: str
    folder: Path
    pid: int

    @property
    def root(self):
        return self.address.partition("/?")[0]

    @property
    def headers(self):
        return {"Authorization": f"Bearer {self.address.partition('token=')[2]}"}

    def post(self, route, timeout=60, **body):
        url = f"{self.root}/api/{route}"
        return requests.post(url, json=body, headers=self.headers, timeout=timeout)

    def opened(self):
        return requests.get(f"{self.root}/api/scenario", headers=self.headers, timeout=60).json()


@contextmanager
def running(folder, *arguments):
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from roadblock.cli import main; main()"
    command = [sys.executable, "-c", code, "app", "--no-browser", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), process.stderr.read()
            yield App(address, folder, process.pid)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0 and "Traceback" not in process.stderr.read()
        finally:
            process.kill()
