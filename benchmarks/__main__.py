"""Run the benchmarks, or those named, and print the figures that docs/benchmarks.md sums up."""

import os
import sys
from importlib import import_module

from benchmarks._figures import show

NAMES = (
    "speed",
    "release",
    "last_release",
    "simulation",
    "travel_times",
    "police_routes",
    "exits",
    "realistic",
    "realistic_speed",
    "fleeing",
    "habits",
    "dispatch",
    "drill",
    "incident",
    "app",
    "taxis",
    "learning",
    "traffic",
    "streets",
    "paper",
    "inversion",
    "first_read",
    "cached_plan",
    "solver_speed",
    "wandering",
    "region",
    "sweep_jobs",
    "informed",
    "standby",
)


def main() -> None:
    names = sys.argv[1:] or NAMES
    if not set(names) <= set(NAMES):
        raise SystemExit(f"Name any of: {', '.join(NAMES)}.")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print("| What | Measured | Target | Met |\n|---|---|---|---|")
    for name in names:
        print(f"| **`{name}`** | | | |")
        show(import_module(f"benchmarks.{name}").run())


if __name__ == "__main__":
    main()
