"""The commands that work the engine hardest, beside the last release.

`python -m benchmarks.last_release COMMIT` compares them with any other commit.
"""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks._cases import city_file, new_york
from benchmarks._checkouts import Checkout, then_and_now
from benchmarks._figures import Figure, median_seconds, real_data, show
from benchmarks.dispatch import SOURCE, cars_in_porto
from benchmarks.realistic_speed import BROOKLYN, VALLETTA

LAST_RELEASE = "82ed53b"
_MOST = 1.1


def _commands(scratch: Path) -> Iterator[tuple[str, list[str]]]:
    """Yield each command. One that is scored reads the plan that the one before it wrote."""
    demo, saved = str(scratch / "source" / "scenarios" / "demo.toml"), "out/plan.json"
    for preset in ("basic", "realistic"):
        flags = [demo, f"--preset={preset}"]
        yield f"The demo, `{preset}`", ["plan", *flags, "--out=out"]
        yield "Its stress tests", ["evaluate", *flags, saved]
        yield "With 100,000 simulated getaways", ["evaluate", *flags, saved, "--simulate=100000"]

    ring = ["--haven=beyond:5 km", "--budget=8", "--preset=realistic", "--set=response.delay=120"]
    porto = [f"--network={city_file('porto')}", "--source={}, {}".format(*SOURCE)]
    rows = "".join(f"{name},{at}\n" for name, at in cars_in_porto(10).items())
    (cars := scratch / "cars.csv").write_text(f"call sign,lat,lon\n{rows}")
    call = ["dispatch", *porto, "--at=14:32", "--now=14:35", f"--cars={cars}"]
    yield "Dispatch in Porto", [*call, "--out=out"]
    yield "The same after a sighting", [*call, "--seen=41.1722, -8.6100", f"--keep={saved}"]

    malta = [f"--network={city_file('malta')}", "--set=response.stations=amenity=police", *ring]
    yield "One bank in Malta", ["plan", *malta, "--source={}, {}".format(*VALLETTA)]
    yield "Malta's 61 banks", ["plan", *malta, "--source=amenity=bank"]
    streets = new_york(real_data("large/new_york_arcs.csv.gz").parent.parent, scratch)
    yield "New York", ["plan", f"--network={streets}", f"--source={BROOKLYN}", *ring]


def _figure(checkout: Checkout, arguments: list[str]) -> float:
    return checkout.run(arguments)["capture_probability"]


def run(commit: str = LAST_RELEASE) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        both = then_and_now(Path(folder), commit)
        for name, arguments in _commands(Path(folder)):
            runs = [partial(_figure, checkout, arguments) for checkout in both]
            points = 100 * abs(runs[0]() - runs[1]())  # this fills the caches, too
            then, now = median_seconds(*runs)
            memory = both[1].peak_bytes / both[0].peak_bytes
            yield Figure(
                name,
                f"{now / then:.2f} of the time ({now:.1f} s), {memory:.2f} of the memory, "
                f"{points:.2f} points apart",
                f"at most {_MOST} of the time",
                now / then <= _MOST,
            )


if __name__ == "__main__":
    show(run(*sys.argv[1:]))
