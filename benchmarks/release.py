"""Today's commands against a release's: the same figures, and the time they take.

`python -m benchmarks.release --once` leaves out the repeats, for a quick look at the figures.
"""

import math
import statistics
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._cases import largest_part, new_york
from benchmarks._checkouts import released_demo, then_and_now
from benchmarks._figures import ROOT, Figure, median_seconds, real_data, show

_STREET_FILES = ("osm/*", "osmnx/*", "gis/*", "replies/overpass_*")
_NOT_FIGURES = {"seconds", "versions", "warnings", "assumptions", "sha256", "scenario"}

# Labels were reworded, and extracts have gained a few roads: see docs/upgrading.md.
_CORRECTED = {"label", "nodes", "streets", "length_km"}

# A wandering driver's lambda is tuned only so far, which moves his shares by under 0.01 points.
_SAME, _NEAR, _TUNED = 1e-9, 1e-4, {"lambda": 2e-3, "detour": 4e-4, "errs_more_detour": 4e-4}


def _commands(data: Path, scratch: Path) -> Iterator[tuple[str, list[str]]]:
    saved, demo = ROOT / "tests" / "saved" / "format-1", released_demo(scratch)
    yield "demo", ["plan", demo]
    yield "demo, at junctions", ["plan", demo, "--set=roadblocks.on=junction", "--method=exact"]
    yield "demo, to a target", ["plan", demo, "--set=roadblocks.on=direction", "--target=60%"]
    yield (
        "evaluate",
        ["evaluate", *map(str, (saved / "scenario.toml", saved / "plan.gpkg")), "--simulate=2000"],
    )
    for case in sorted(data.parent.glob("cases/*.toml")):
        yield case.name, ["plan", str(case)]
    files = [path for pattern in _STREET_FILES for path in sorted(data.glob(pattern))]
    if (data / "large").is_dir():
        files.append(new_york(data, scratch))
    for path in files:
        yield path.name, ["plan", f"--network={path}", *_getaway(path)]


def _getaway(path: Path) -> list[str]:
    """Return the flags of a getaway from the middle of a network, with a clock and two cars."""
    from benchmarks._osm import network_from_extract
    from roadblock import InputError

    try:
        network = network_from_extract(path)
    except InputError:  # both must refuse it
        return ["--source=0, 0", "--haven=exits", "--budget=1"]
    assert network.geometry is not None
    points = network.geometry.node_points(largest_part(network))[:, ::-1]
    outwards = points[np.argsort(np.hypot(*(points - np.median(points, axis=0)).T))]
    ranks = np.array([0, 0.1, 0.2, 0.3, 0.4]) * min(len(points), 20_000)
    source, station, *havens = (f"{lat}, {lon}" for lat, lon in outwards[ranks.astype(int)])
    return [
        f"--source={source}",
        *(f"--haven={haven}" for haven in havens),
        "--budget=2",
        f'--set=response={{delay = 10, stations = [{{at = "{station}", cars = 2}}]}}',
    ]


def _differences(then: Any, now: Any, key: str = "", *, wanders: bool = False) -> Iterator[str]:
    """Yield each figure of the release that is missing today, or has another value."""
    if key == ".simulation":  # other getaways are drawn, so only the distribution is the same
        apart = abs(then["capture_probability"] - now["capture_probability"])
        if apart > 3 * math.hypot(then["standard_error"], now["standard_error"]):
            yield f"{key} was {then} and is {now}"
    elif isinstance(then, dict) and isinstance(now, dict):
        wanders |= any(each["model"] == "wandering" for each in then.get("evaders", ()))
        for name in (
            then.keys() - _NOT_FIGURES - _CORRECTED - ({"arcs"} if key == ".network" else set())
        ):
            yield from _differences(
                then[name],
                now.get(name, "missing"),
                f"{key}.{name}",
                wanders=wanders or "errs_more" in name,
            )
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from _differences(*pair, f"{key}[{index}]", wanders=wanders)
    elif isinstance(then, float) and isinstance(now, float):
        near = _TUNED.get(key.rpartition(".")[2], _NEAR) if wanders else _SAME
        if not math.isclose(then, now, abs_tol=near):
            yield f"{key} was {then} and is {now}"
    elif then != now and not (wanders and key == ".evaluations"):
        yield f"{key} was {str(then)[:80]} and is {str(now)[:80]}"


def run(repeats: int = 3) -> list[Figure]:
    data = real_data("osm/malta.osm.pbf").parent.parent
    same, ratios = 0, {}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        both = then_and_now(scratch)
        commands = dict(_commands(data, scratch))
        for name, arguments in commands.items():
            answers = [checkout.run(arguments) for checkout in both]
            found = list(_differences(*answers))
            same += not found
            if repeats:
                runs = (partial(checkout.run, arguments) for checkout in both)
                then, now = median_seconds(*runs, repeats=repeats)
                ratios[name] = now / then
            state = "refused" if isinstance(answers[1], int) else "planned"
            print(name, state, ratios.get(name, ""), *found[:5], file=sys.stderr)
    figures = [
        Figure(
            "Commands that give the figures of the first release, or its refusal",
            f"{same} of {len(commands)}",
            "all",
            same == len(commands),
        )
    ]
    if ratios:
        middle, spread = statistics.median(ratios.values()), sorted(ratios.values())
        measured = f"{middle:.2f} times as long in the median ({spread[0]:.2f} to {spread[-1]:.2f})"
        figures.append(Figure("Their time, cached", measured, "at most 1", round(middle, 2) <= 1))
    return figures


if __name__ == "__main__":
    show(run(0 if "--once" in sys.argv else 3))
