"""A made-up town on disk, and ways to sweep it."""

import csv
import subprocess
import sys
from pathlib import Path
from xml.sax.saxutils import quoteattr

from roadblock.sweep import Request, list_runs, run_sweep, variations_from_flags
from roadblock.sweep._job import answer

ROOT = Path(__file__).parent.parent.parent
BANKS = "name,at\nNorth bank,node:34\nMiddle bank,node:56\nSouth bank,node:77\n"
SCENARIO = """
budget = 2
network.file = "town.osm"

[[evaders]]
sources = ["file:banks.csv"]
havens = ["node:2", "node:99"]

[response]
delay = "10 s"
stations = [{ at = "node:15", name = "Station" }]
"""


def write_streets(path, *, size=10, lat=48.0, street="Row"):
    """Write a square town, in which node `1 + row * size + column` is a junction."""
    lines = ['<osm version="0.6">']
    for node in range(size * size):
        row, column = divmod(node, size)
        lines.append(f'<node id="{node + 1}" lat="{lat - row / 500}" lon="{11 + column / 300}"/>')
    for way in range(2 * size):
        line, is_column = divmod(way, 2)
        first, step = (line, size) if is_column else (line * size, 1)
        tags = {
            "highway": "residential",
            "maxspeed": str(30 + 7 * way % 23),
            "name": f"{'Column' if is_column else street} {line}",
        }
        lines += [f'<way id="{way + 1}">']
        lines += [f'<nd ref="{1 + first + step * i}"/>' for i in range(size)]
        lines += [f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items()]
        lines += ["</way>"]
    path.write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")


def write_town(folder, scenario=SCENARIO, banks=BANKS, **streets):
    """Write a town with its banks, and return its scenario file."""
    folder.mkdir(exist_ok=True)
    write_streets(folder / "town.osm", **streets)
    (folder / "banks.csv").write_text(banks, encoding="utf-8")
    (folder / "town.toml").write_text(scenario, encoding="utf-8")
    return folder / "town.toml"


def listed(*files, vary=(), **options):
    return list_runs(Request(files, variations_from_flags(vary), **options))


def in_this_process(jobs, networks):
    by_digest = {network.digest: network for network in networks}
    yield from ((key, answer(job, by_digest[job.digest])) for key, job in jobs.items())


def swept(*files, workers=in_this_process, out="out", **options):
    return run_sweep(listed(*files, **options), workers, files[0].parent / out)


def command(*arguments):
    return [sys.executable, "-m", "roadblock", "sweep", *map(str, arguments)]


def roadblock_sweep(*arguments, **options):
    done = subprocess.run(
        command(*arguments), capture_output=True, text=True, timeout=120, **options
    )
    assert "Traceback" not in done.stderr
    return done


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
