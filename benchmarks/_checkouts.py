"""The command of a release and today's, side by side."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks._cases import city_file, city_network
from benchmarks._figures import ROOT, environment_in
from roadblock.network import metres_from

RELEASE = "d232313"


class Checkout:
    """The command of one source tree, with a cache of its own."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.scratch, self.peak_bytes = scratch, 0
        self._environment = environment_in(str(scratch)) | {"PYTHONPATH": str(source)}
        scratch.mkdir()

    def run(self, arguments: list[str]) -> Any:
        """Return what `--json` prints, or the exit status of a refusal."""
        peak = self.scratch / "peak"
        timed = ["time", "--quiet", "--format=%M", f"--output={peak}"]
        command = [*timed, sys.executable, "-m", "roadblock", *arguments, "--json"]
        done = subprocess.run(
            command, cwd=self.scratch, env=self._environment, capture_output=True, check=False
        )
        self.peak_bytes = 1024 * int(peak.read_text())
        return done.returncode or json.loads(done.stdout)


def then_and_now(scratch: Path, release: str = RELEASE) -> tuple[Checkout, Checkout]:
    """Check a release out into a folder, and return it and this tree."""
    subprocess.run(["git", "clone", "-q", ROOT, scratch / "source"], check=True)
    subprocess.run(["git", "checkout", "-q", release], cwd=scratch / "source", check=True)
    return Checkout(scratch / "source", scratch / "then"), Checkout(ROOT, scratch / "now")


def released_demo(scratch: Path) -> str:
    """Write the release's demo with each place on its nearest junction, and return its path."""
    network, junctions = city_network("coquimbo")

    def nearest(found: re.Match[str]) -> str:
        away = metres_from(network, float(found[1]), float(found[2]))[junctions]
        return f'"node:{network.node_id(junctions[away.argmin()])}"'

    text = (scratch / "source" / "scenarios" / "demo.toml").read_text()
    text = text.replace("coquimbo.graphml.gz", city_file("coquimbo"))
    (path := scratch / "demo.toml").write_text(re.sub(r'"(-[\d.]+), (-[\d.]+)"', nearest, text))
    return str(path)
