"""One run of an algorithm: its folder, and its parameters as the command's flags."""

from __future__ import annotations

import itertools
import json
import shutil
from pathlib import Path
from typing import Any

from qgis import core

from . import layers

_OURS = [
    "inputs",
    "scenario.toml",
    "plan.json",
    "plan.gpkg",
    "map.html",
    "posts.gpx",
    "roster.json",
    "roster.gpkg",
    "roster.html",
    "roster.csv",
    "shifts.html",
    "standby.json",
    "standby.gpkg",
    "standby.html",
    "cars.csv",
    "book.html",
]


class Run:
    """It writes only where no earlier run is, so that Cancel can take back all that it wrote."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any) -> None:
        self._algorithm, self._values = algorithm, values
        self._context, self._feedback = context, feedback
        chosen = Path(self.text("OUTPUT")).absolute()
        folders = itertools.chain([chosen], (chosen / f"run-{n}" for n in itertools.count(2)))
        self.folder = next(f for f in folders if not any((f / name).exists() for name in _OURS))
        self._is_inner = self.folder != chosen
        try:
            (self.folder / "inputs").mkdir(parents=True)
        except OSError as error:
            raise core.QgsProcessingException(
                f"Cannot write to {self.folder}: {error.strerror}. Choose another folder."
            ) from None

    def take_back(self) -> None:
        """Remove what a run that did not finish has written."""
        for path in [*(self.folder / name for name in _OURS), *self.folder.glob(".writing-*")]:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.exists():
                path.unlink()
        if self._is_inner and not any(self.folder.iterdir()):
            self.folder.rmdir()

    def has(self, name: str) -> bool:
        definition = self._algorithm.parameterDefinition(name)
        value = self._values.get(name, definition.defaultValue()) if definition else None
        return value is not None and str(value).strip() not in ("", "NULL")

    def text(self, name: str) -> str:
        return str(self._read("String", name)).strip() if self.has(name) else ""

    def time(self, name: str) -> str:
        """Return a time as it was typed; or one that a model or a script gave, with its offset."""
        value = self._values.get(name)
        is_typed = value is None or isinstance(value, (str, int, core.QgsProperty))
        return self.text(name) if is_typed else layers.text_of(value) or ""

    def number(self, name: str) -> float | None:
        return float(self._read("Double", name)) if self.has(name) else None

    def amount(self, name: str, unit: str = "") -> str:
        """Return a number as a flag takes it, or "" if there is none."""
        return f"{self.number(name):g}{unit}" if self.has(name) else ""

    def is_ticked(self, name: str) -> bool:
        return self.has(name) and bool(self._read("Boolean", name))

    def file(self, name: str) -> str:
        return str(Path(self._read("File", name)).absolute()) if self.has(name) else ""

    def point(self, name: str) -> str:
        """Return a clicked point as a place."""
        if not self.has(name):
            return ""
        at = self._read("Point", name, core.QgsCoordinateReferenceSystem("EPSG:4326"))
        return f"{at.y():.7f}, {at.x():.7f}"

    def exported(self, name: str) -> str:
        """Write a layer, or its selected features, and return the file's path in the folder."""
        if not self.has(name):
            return ""
        source, path = self._read("Source", name), f"inputs/{name.lower()}.fgb"
        label = self._algorithm.parameterDefinition(name).description()
        if source is None:
            raise core.QgsProcessingException(
                self._algorithm.invalidSourceError(self._values, name)
            )
        if not source.sourceCrs().isValid():
            raise core.QgsProcessingException(
                f'{label}: the layer "{source.sourceName()}" has no CRS. Set it in its properties.'
            )
        self._feedback.setProgressText(f"Copying {source.sourceName()}")
        count = layers.export(source, self.folder / path, self._context, self._feedback)
        if not count and not self._feedback.isCanceled():
            raise core.QgsProcessingException(
                f'{label}: the layer "{source.sourceName()}" has no features, or none is selected.'
            )
        return path

    def place(self, name: str) -> str:
        """Return a layer as a place."""
        path = self.exported(name)
        return path and f"file:{path}"

    def shared_flags(self, streets_file: tuple[Path, str | None] | None) -> list[str]:
        """Return the flags for the streets, the havens and the roadblocks."""
        path, layer = self.file("STREETS_FILE"), None
        if not path:
            path, layer = (str(streets_file[0]), streets_file[1]) if streets_file else ("", None)
        efficiency, setup, km = map(self.number, ("EFFICIENCY", "SETUP", "BEYOND"))
        settings = {
            "network.layer": layer and _quoted(layer),
            "roadblocks.efficiency": None if efficiency is None else f"{efficiency}%",
            "roadblocks.exclude": self.place("EXCLUDE"),
            "roadblocks.fixed": self.place("FIXED"),
            "response.setup": None if setup is None else f"{setup} min",
        }
        for role in ("name", "highway", "speed", "oneway"):
            field = self.text(f"{role.upper()}_FIELD")
            settings[f"network.columns.{role}"] = field and _quoted(field)
        havens = self.place("HAVENS"), self.point("HAVEN_POINT"), f"beyond:{km:g} km" if km else ""
        path = path or self.exported("STREETS")
        return [
            *flags("--network", path),
            *flags("--set", path and "network.layer="),  # a scenario's is of another file
            *flags("--haven", *havens),
            *flags("--set", *(f"{key}={value}" for key, value in settings.items() if value)),
        ]

    def _read(self, kind: str, name: str, *more: Any) -> Any:
        read = getattr(self._algorithm, f"parameterAs{kind}")
        return read(self._values, name, self._context, *more)


def flags(flag: str, *values: str) -> list[str]:
    """Return a flag for each value that is not empty. With "=", a value may start with a minus."""
    return [f"{flag}={value}" for value in values if value]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
