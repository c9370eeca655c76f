"""What habits cost in time, how much the seed moves their figure, and the range on a cut."""

import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks._cases import city_file
from benchmarks._figures import Figure, median_seconds, python_in, show
from benchmarks.fleeing import porto_plans
from benchmarks.realistic import EXTRACTS, case_of, guess
from roadblock.scenario import USUAL_HABITS
from roadblock.solve import Search

VALLETTA, SEEDS = "35.8989, 14.5146", 4


def speed() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, flags in porto_plans(folder):
            plan = partial(python_in, folder, *flags, "--preset=fleeing")
            plan()  # this fills the caches
            plain, habits = median_seconds(partial(plan, "--set=uncertainty.habits=0"), plan)
            yield Figure(
                f"Cached `fleeing` plan on Porto against one with no habits, {name}",
                f"{habits / plain:.2f} times as long ({habits:.1f} s)",
                "at most 2",
                habits / plain <= 2,
            )


def cut() -> Figure:
    evader = {"sources": VALLETTA, "havens": "beyond:4 km"}
    clear = {"exclude": {"at": VALLETTA, "within": "600 m"}}
    data = {"network": {"file": city_file("malta")}, "budget": 6}
    data |= {"evaders": evader, "roadblocks": clear}
    case = case_of("malta", data, preset="realistic", uncertainty={"habits": USUAL_HABITS})
    result = case.plan(Search())
    low, high = 100 * np.array(result.likely_range)
    return Figure(
        "Range of six posts across Valletta's peninsula",
        f"{result.capture_probability:.0%}, {low:.0f} to {high:.0f}",
        "under 10 wide",
        bool(high - low < 10),
    )


def seeds() -> Figure:
    spreads = []
    for number, (city, metres) in enumerate(EXTRACTS.items()):
        data = guess(city, 500 + number, metres)[0]
        cases = (
            case_of(city, data, preset="realistic", uncertainty={"habits": USUAL_HABITS, "seed": n})
            for n in range(SEEDS)
        )
        spreads.append(100 * np.std([c.plan(Search()).capture_probability for c in cases], ddof=1))
    return Figure(
        "Points that the seed moves a figure with habits by: a standard deviation in six cities",
        f"mean {np.mean(spreads):.1f}, at most {max(spreads):.1f}",
    )


def run() -> Iterator[Figure]:
    yield cut()
    yield seeds()
    yield from speed()


if __name__ == "__main__":
    show(run())
