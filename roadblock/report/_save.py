"""Write a result's files into a folder."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from roadblock.analysis import Result
from roadblock.common import InputError, Progress, silent
from roadblock.files import Notice, Stage, digest_of, staged, write_text
from roadblock.report.content import json_text, plan_document
from roadblock.report.gis import write_posts_csv, write_posts_geojson, write_posts_gpx
from roadblock.scenario import keys_for, scenario_files, toml_text

Writer = Callable[[Path, Result], None]

_EXTRA_WRITERS: dict[str, Writer] = {
    "csv": write_posts_csv,
    "geojson": write_posts_geojson,
    "gpx": write_posts_gpx,
}
FORMATS = (*_EXTRA_WRITERS, "toml")


def save(
    result: Result,
    folder: Path,
    *,
    formats: Sequence[str] = (),
    inputs: Sequence[Path] = (),
    progress: Progress = silent,
) -> list[Path]:
    """Write plan.json, plan.gpkg, map.html and the posts in `formats`. Return their paths.

    Neither a file that the scenario names nor one of `inputs` is replaced. What the user must
    know about the files, such as one kept under another name, is added to `result.warnings`.
    """
    started = time.perf_counter()
    writers, notices = _writers(result, formats)
    if "toml" in formats:
        text = toml_text(keys_for(result.scenario, folder))
        writers["scenario.toml"] = lambda path, _: write_text(path, text)
    result.warnings[:] = [text for text in result.warnings if not isinstance(text, Notice)]
    with staged(folder, inputs=[*inputs, *scenario_files(result.scenario)]) as stage:
        for name, write in writers.items():
            progress(f"Writing {name}")
            write(stage.path(name), result)
        result.seconds["export"] = time.perf_counter() - started
        document = plan_document(result)
        # Written once here so that a full disk shows itself before anything is replaced.
        write_text(stage.path("plan.json"), json_text(document))

        extra = (name for name in writers if name not in ("plan.gpkg", "map.html"))
        checksums = {name: _checksum(stage.path(name)) for name in extra}
        earlier = _Earlier(folder)
        paths = _publish(stage, list(writers), earlier)
        result.warnings.extend(notices + stage.notices)
        document |= {
            "warnings": result.warnings,
            "files": [path.name for path in paths],
            "checksums": checksums,
        }
        write_text(stage.path("plan.json"), json_text(document))
        checksums["plan.json"] = _checksum(stage.path("plan.json"))
        write_text(stage.path("plan.json"), json_text(document))
        stage.notices.clear()
        paths.insert(0, stage.publish("plan.json", earlier.is_ours))
        result.warnings.extend(stage.notices)
    return paths


def _writers(result: Result, formats: Sequence[str]) -> tuple[dict[str, Writer], list[Notice]]:
    """Return the writer of each file but plan.json, and a notice of any that cannot be made."""
    for name in formats:
        if name not in FORMATS:
            raise InputError(f'"{name}" is not a format. Choose from {", ".join(FORMATS)}.')
    extra = {f"posts.{name}": write for name, write in _EXTRA_WRITERS.items() if name in formats}
    if result.network.geometry is not None:
        return {"plan.gpkg": _write_geopackage, "map.html": _write_map} | extra, []
    table = {name: write for name, write in extra.items() if name == "posts.csv"}
    left_out = [name for name in extra if name not in table]
    return table, [Notice(f"{name} needs coordinates, so it was not written.") for name in left_out]


def _write_geopackage(path: Path, result: Result) -> None:
    from roadblock.files import write_geopackage
    from roadblock.report.gis import geopackage_layers

    write_geopackage(path, geopackage_layers(result))


def _write_map(path: Path, result: Result) -> None:
    from roadblock.report.html import folium_map

    folium_map(result).save(path)


def _publish(stage: Stage, names: list[str], earlier: "_Earlier") -> list[Path]:
    paths = [stage.publish(name, earlier.is_ours) for name in names]
    for name in sorted(earlier.files - {*names, *(path.name for path in paths)}):
        stage.retire(name)
    return paths


def _checksum(path: Path) -> str | None:
    """Return the SHA-256 of a file. That of plan.json leaves out its timings and the checksums."""
    if path.name != "plan.json":
        return digest_of(None, [path])
    try:
        return digest_of(json.loads(path.read_bytes()) | {"seconds": None, "checksums": None})
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


class _Earlier:
    """What the last run wrote into a folder, by its plan.json. Any other file is the user's own."""

    def __init__(self, folder: Path) -> None:
        try:
            document = json.loads((folder / "plan.json").read_bytes())
            self.files = {path.name for path in folder.iterdir() if path.name in document["files"]}
            self._checksums = dict(document.get("checksums", {}))
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            self.files, self._checksums = set(), {}

    def is_ours(self, path: Path) -> bool:
        if path.name == "map.html":  # it is drawn from the others, and nobody's work
            return True
        return path.name in self._checksums and self._checksums[path.name] == _checksum(path)
