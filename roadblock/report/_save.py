"""Write a result's files into a folder."""

from collections.abc import Sequence
from pathlib import Path

from roadblock._types import Progress, silent
from roadblock.report._json import json_text, plan_document
from roadblock.report._result import Result

FORMATS = ("csv", "geojson", "gpx")


def save(
    result: Result, folder: Path, *, formats: Sequence[str] = (), progress: Progress = silent
) -> list[Path]:
    """Write plan.json. What the user must know about the files is added to `result.warnings`."""
    folder.mkdir(parents=True, exist_ok=True)
    result.seconds["export"] = 0.0
    (folder / "plan.json").write_text(json_text(plan_document(result)), encoding="utf-8")
    return [folder / "plan.json"]
