"""The wandering driver against the release's."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks._cases import new_york
from benchmarks._checkouts import Checkout, released_demo, then_and_now
from benchmarks._figures import Figure, median_seconds, real_data, show

_SAME = 0.01  # points
_NEW_YORK = """
budget = 8
network.file = "new_york.fgb"
response.delay = "2 min"
evaders = [{model = "wandering", sources = ["40.677716, -73.943692"], havens = ["beyond:5 km"]}]
"""


def _against_release(
    both: tuple[Checkout, Checkout], scenario: str, repeats: int
) -> tuple[float, float, float]:
    """Return the seconds of the release and today's, and the points between their figures."""
    found = {}

    def plan(checkout: Checkout) -> None:
        found[checkout] = checkout.run(["plan", scenario])["capture_probability"]

    for checkout in both:  # fills its cache
        assert isinstance(
            checkout.run(
                ["plan", scenario, "--method=priority", "--set=evaders.havens=beyond:500 m"]
            ),
            dict,
        )
    then, now = median_seconds(*(partial(plan, checkout) for checkout in both), repeats=repeats)
    return then, now, 100 * abs(found[both[0]] - found[both[1]])


def _time(what: str, then: float, now: float, points: float, parts: int) -> Figure:
    return Figure(
        f"{what}, against the first release",
        f"{now / then:.2f} of the time ({now:.1f} s), {points:.4f} points apart",
        f"1/{parts}, within {_SAME}",
        now <= then / parts and points <= _SAME,
    )


def run() -> list[Figure]:
    data = real_data("large/new_york_arcs.csv.gz").parent.parent
    with tempfile.TemporaryDirectory() as folder:
        both = then, now = then_and_now(scratch := Path(folder))
        new_york(data, scratch)
        (large := scratch / "new_york.toml").write_text(_NEW_YORK)
        times, demo = _against_release(both, str(large), 1), released_demo(scratch)
        memory = now.peak_bytes / then.peak_bytes
        return [
            _time("`wandering` on New York, `beyond:5 km`, 8 roadblocks", *times, 3),
            Figure(
                "Its memory",
                f"{memory:.2f} of the release's ({now.peak_bytes / 1e9:.2f} GB)",
                "1/3",
                memory <= 1 / 3,
            ),
            _time("The release's demo", *_against_release(both, demo, 5), 2),
        ]


if __name__ == "__main__":
    show(run())
