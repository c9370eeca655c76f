"""The first read of Porto, beside OSMnx's of the same ways.

Each runs in a process of its own with nothing cached. The time is the whole process's, with its
imports, and the memory is its peak. We read the whole extract and OSMnx only its drivable ways.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks._figures import ROOT, Figure, real_data, show
from benchmarks._osm import write_drivable_xml

OURS = "from benchmarks._osm import network_from_extract; network_from_extract(sys.argv[1])"
THEIRS = (
    "import osmnx as ox; graph = ox.graph_from_xml(sys.argv[1], retain_all=True); "
    "ox.add_edge_travel_times(ox.add_edge_speeds(graph))"
)
# getrusage would count the memory of the process that this one was forked from.
PEAK = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"


def measure(code: str, path: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a process that reads a file. Linux only."""
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        peak_kb = subprocess.check_output(
            [sys.executable, "-c", f"import sys; {code}; {PEAK}", str(path)],
            cwd=ROOT,
            env=os.environ | {"ROADBLOCK_CACHE": cache},
        )
        return time.perf_counter() - start, int(peak_kb) / 1024


def run() -> list[Figure]:
    extract = real_data("osm/porto.osm.pbf")
    with tempfile.TemporaryDirectory() as folder:
        xml = Path(folder) / "porto.osm"
        write_drivable_xml(extract, xml)
        before = measure(OURS, extract)
        their_s, their_mb = measure(THEIRS, xml)
        our_s, our_mb = sorted([before, measure(OURS, extract), measure(OURS, extract)])[1]
    return [
        Figure(
            "First read of Porto against OSMnx: time",
            f"{their_s / our_s:.1f} times faster ({our_s:.1f} s against {their_s:.0f} s)",
            "20 times faster",
            their_s >= 20 * our_s,
        ),
        Figure(
            "First read of Porto against OSMnx: memory",
            f"{our_mb / their_mb:.2f} of it ({our_mb:,.0f} MB against {their_mb:,.0f} MB)",
            "a third",
            3 * our_mb <= their_mb,
        ),
    ]


if __name__ == "__main__":
    show(run())
