"""Put one run's files in the place of the last run's, and keep whatever the user has edited."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roadblock.common import Progress, silent
from roadblock.files import Notice, digest_of, staged, write_text
from roadblock.report.content import json_text
from roadblock.scenario import Scenario, keys_for, scenario_files, toml_text

_DRAWN = (".gpkg", ".html")  # the first answers for itself, and the second is nobody's work


@dataclass(frozen=True, eq=False)
class Outputs:
    """The files of one run. The JSON lists the others, with their checksums."""

    name: str  # of the JSON
    document: Callable[[], dict[str, Any]]
    writers: dict[str, Callable[[Path], None]]  # of the others
    warnings: list[str]  # the run's own, to which those about the files are added
    notices: list[Notice] = field(default_factory=list)
    unique: str = ""  # a field of the JSON; an earlier run with another value of it is kept

    def save(
        self,
        folder: Path,
        scenario: Scenario,
        with_scenario: bool = False,
        inputs: Sequence[Path] = (),
        progress: Progress = silent,
    ) -> list[Path]:
        """Write the files, and return their paths. No input is replaced."""
        writers = dict(self.writers)
        if with_scenario:
            text = toml_text(keys_for(scenario, folder))
            writers["scenario.toml"] = lambda path: write_text(path, text)
        self.warnings[:] = [text for text in self.warnings if not isinstance(text, Notice)]
        with staged(folder, inputs=[*inputs, *scenario_files(scenario)]) as stage:
            for name, write in writers.items():
                progress(f"Writing {name}")
                write(stage.path(name))
            document, main = self.document(), stage.path(self.name)
            # Written once here so that a full disk shows itself before anything is replaced.
            write_text(main, json_text(document))

            extra = (name for name in writers if not name.endswith(_DRAWN))
            checksums = {name: _checksum(stage.path(name)) for name in extra}
            earlier = _Earlier(folder / self.name, self.unique, document.get(self.unique))
            paths = [stage.publish(name, earlier.is_ours, *earlier.why) for name in writers]
            for name in sorted(earlier.files - {*writers, *(path.name for path in paths)}):
                stage.retire(name)
            self.warnings.extend(self.notices + stage.notices)
            document |= {
                "warnings": self.warnings,
                "files": [path.name for path in paths],
                "checksums": checksums,
            }
            write_text(main, json_text(document))
            checksums[self.name] = _checksum(main)
            write_text(main, json_text(document))
            stage.notices.clear()
            paths.insert(0, stage.publish(self.name, earlier.is_ours, *earlier.why))
            self.warnings.extend(stage.notices)
        return paths


def _checksum(path: Path) -> str | None:
    """Return the SHA-256 of a file. That of the JSON leaves out its timings and the checksums."""
    if path.suffix != ".json":
        return digest_of(None, [path])
    try:
        return digest_of(json.loads(path.read_bytes()) | {"seconds": None, "checksums": None})
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


class _Earlier:
    """What the last run wrote into a folder, by its JSON. Any other file is the user's own."""

    def __init__(self, main: Path, unique: str, value: object) -> None:
        self.why: list[str] = []  # that it is kept whole, if it is
        try:
            document, listed = json.loads(main.read_bytes()), main.parent.iterdir()
            self.files = {path.name for path in listed if path.name in document["files"]}
            self._checksums = dict(document.get("checksums", {}))
            self.why += [f"was made with another {unique}"] * (document.get(unique) != value)
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            self.files, self._checksums = set(), {}

    def is_ours(self, path: Path) -> bool:
        if self.why or path.suffix in _DRAWN:
            return not self.why
        return path.name in self._checksums and self._checksums[path.name] == _checksum(path)
