"""What a saved plan records of how it was made, and whether that is still so."""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roadblock.common import first_few, percent
from roadblock.network import Network
from roadblock.scenario import Scenario, flattened

_KEYS_NAMED = 4
_SCORING = ("evaders", "roadblocks", "response", "incident", "traffic")


@dataclass(frozen=True)
class Record:
    """The scenario, the network and the figure of a saved plan. A user's own layer has none."""

    keys: dict[str, str] = field(default_factory=dict)  # as `flattened` gives them
    digest: str | None = None
    capture_probability: float | None = None

    @classmethod
    def of_document(cls, document: Mapping[str, Any]) -> "Record":
        """Read the content of plan.json."""
        scenario, figure = document.get("scenario"), _share(document.get("capture_probability"))
        keys = dict(flattened(scenario)) if isinstance(scenario, Mapping) else {}
        return cls(keys, dict(flattened(document.get("network"))).get("sha256"), figure)

    @classmethod
    def of_geopackage(cls, path: Path) -> "Record":
        """Read the tables of plan.gpkg."""
        try:
            address = f"{path.resolve().as_uri()}?mode=ro"
            with closing(sqlite3.connect(address, uri=True)) as database:
                keys = dict(database.execute("SELECT key, value FROM scenario"))
                totals = database.execute("SELECT network_sha256, capture_probability FROM totals")
                digest, figure = totals.fetchone()
        except (sqlite3.Error, TypeError):
            return cls()
        return cls(keys, digest, _share(figure))

    def changes(self, scenario: Scenario, network: Network) -> list[str]:
        """Return a warning if the plan was made under other assumptions than these."""
        saved, now = self.keys, dict(flattened(scenario.to_dict()))
        keys = [key for key in map(str, now | saved) if key.startswith(_SCORING)]
        changes = [
            f"{key} was {saved.get(key, 'not set')} and is {now.get(key, 'not set')}"
            for key in keys
            if saved.get(key) != now.get(key) and not key.endswith(".name")
        ]
        if self.digest and self.digest != network.digest:
            changes.insert(0, "the street data differs")
        if not saved or not changes:
            return []
        listed = first_few(changes, _KEYS_NAMED, clauses=True)
        return [f"The plan was made under other assumptions than it is scored under: {listed}."]


def mixed_folder(path: Path) -> list[str]:
    """Return a warning if plan.json and plan.gpkg beside it, of which this is one, differ."""
    if path.name not in ("plan.json", "plan.gpkg"):
        return []
    folder = path.parent
    try:
        document = json.loads((folder / "plan.json").read_bytes())
        if "plan.gpkg" not in document["files"]:
            return []
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []
    listed, layers = Record.of_document(document), Record.of_geopackage(folder / "plan.gpkg")
    if listed == layers or None in (listed.capture_probability, layers.capture_probability):
        return []
    return [
        f"{folder} holds the files of two runs, as when one is killed while it writes: plan.json "
        f"says {percent(listed.capture_probability or 0)} and plan.gpkg "
        f"{percent(layers.capture_probability or 0)}. {path.name} was read. Plan again to renew it."
    ]


def _share(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and 0 <= value <= 1 else None
