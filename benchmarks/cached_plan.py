"""A whole cached `roadblock plan` on Porto, against the import of GeoPandas and folium."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks._cases import city_file, street_case
from benchmarks._figures import ROOT, Figure, median_seconds, show


def run() -> list[Figure]:
    evader = street_case("porto", 1, sources=1, havens=3, budget=8).scenario.evaders[0]
    places = [f"--source={p.at}" for p in evader.sources] + [
        f"--haven={p.at}" for p in evader.havens
    ]
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> None:
            environment = os.environ | {
                "ROADBLOCK_CACHE": f"{folder}/cache",
                # Both run from bytecode, as installed packages do.
                "PYTHONDONTWRITEBYTECODE": "",
                "PYTHONPYCACHEPREFIX": f"{folder}/bytecode",
            }
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)

        def plan() -> None:
            flags = [f"--network={city_file('porto')}", "--budget=8", "--method=priority"]
            python("-m", "roadblock", "plan", *places, *flags, f"--out={folder}")

        plan()
        python("-c", "import geopandas, folium")
        ours, imports = median_seconds(
            plan, lambda: python("-c", "import geopandas, folium"), repeats=7
        )
        megabytes = Path(folder, "map.html").stat().st_size / 1e6
    return [
        Figure(
            "Cached `plan` on Porto, all three files, against `import geopandas, folium`",
            f"{ours / imports:.1f} times as long ({ours:.2f} s)",
            "at most 3 times",
            ours <= 3 * imports,
        ),
        Figure("Size of Porto's map", f"{megabytes:.1f} MB", "under 5 MB", megabytes < 5),
    ]


if __name__ == "__main__":
    show(run())
