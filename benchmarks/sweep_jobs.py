"""A plan for each of Malta's banks: the whole command with two processes, against one."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks._figures import ROOT, Figure, median_seconds, real_data, show

_SCENARIO = """
budget = 6
network.file = {file}
evaders = [{{ sources = ["amenity=bank"], havens = ["beyond:5 km"] }}]
response = {{ delay = "2 min", setup = "30 s", stations = ["amenity=police"] }}
"""


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "banks.toml")
        scenario.write_text(_SCENARIO.format(file=json.dumps(str(real_data("osm/malta.osm.pbf")))))
        results: set[bytes] = set()

        def sweep(*flags: str) -> bytes:
            out = tempfile.mkdtemp(dir=folder)  # a new one, so that nothing is resumed
            command = [sys.executable, "-m", "roadblock", "sweep", str(scenario), "--json"]
            return subprocess.run(
                [*command, "--each-source", f"--out={out}", *flags],
                cwd=ROOT,
                env=os.environ | {"ROADBLOCK_CACHE": f"{folder}/cache"},
                check=True,
                capture_output=True,
            ).stdout

        def timed(jobs: int) -> None:
            results.add(sweep(f"--jobs={jobs}"))

        sweep("--set=evaders.havens=beyond:300 m")  # a short one, to fill the cache
        one, two = median_seconds(partial(timed, 1), partial(timed, 2), repeats=5)
    same, banks = len(results) == 1, len(json.loads(results.pop())["runs"])
    return [
        Figure(
            f"A plan for each of Malta's {banks} banks, `--jobs 2` against `--jobs 1`",
            f"{one / two:.2f} times faster ({two:.1f} s against {one:.1f} s), "
            + ("the same results" if same else "different results"),
            "1.6 times faster, the same results",
            same and one >= 1.6 * two,
        )
    ]


if __name__ == "__main__":
    show(run())
