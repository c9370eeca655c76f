"""Whether a saved plan was made with the scenario that it is now scored under."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from roadblock._words import first_few
from roadblock.network import Network
from roadblock.scenario import Scenario, flattened

_KEYS_NAMED = 4
_SCORING = ("evaders", "roadblocks", "response")


def changes_since_document(
    document: Mapping[str, Any], scenario: Scenario, network: Network
) -> list[str]:
    """Return a warning if the content of plan.json records other assumptions."""
    if not isinstance(document.get("scenario"), Mapping):
        return []
    digest = dict(flattened(document.get("network"))).get("sha256")
    return _changes(dict(flattened(document["scenario"])), digest, scenario, network)


def changes_since_geopackage(path: Path, scenario: Scenario, network: Network) -> list[str]:
    """Return a warning if plan.gpkg records other assumptions."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            saved = dict(database.execute("SELECT key, value FROM scenario"))
            (digest,) = database.execute("SELECT network_sha256 FROM totals").fetchone()
    except (sqlite3.Error, TypeError):  # a layer of the user's own records none
        return []
    return _changes(saved, digest, scenario, network)


def _changes(
    saved: dict[str, str], digest: str | None, scenario: Scenario, network: Network
) -> list[str]:
    now = dict(flattened(scenario.to_dict()))
    keys = [key for key in map(str, now | saved) if key.startswith(_SCORING)]
    changes = [
        f"{key} was {saved.get(key, 'not set')} and is {now.get(key, 'not set')}"
        for key in keys
        if saved.get(key) != now.get(key) and not key.endswith(".name")
    ]
    if digest and digest != network.digest:
        changes.insert(0, "the street data differs")
    if not changes:
        return []
    listed = first_few(changes, _KEYS_NAMED, clauses=True)
    return [f"The plan was made under other assumptions than it is scored under: {listed}."]
