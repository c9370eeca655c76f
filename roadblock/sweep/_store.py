"""Finished runs, kept as JSON so that a sweep that was stopped can go on."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roadblock.files import digest_of
from roadblock.network import Conditions
from roadblock.report.content import library_versions
from roadblock.sweep._job import Job
from roadblock.sweep.report import FINISHED, Findings


def key_of(job: Job) -> str:
    """Return the SHA-256 of all that decides a job's answer."""
    search = job.search if job.search.proves else job.search.method
    parts = [
        _program(),
        job.scenario.to_dict(),
        job.digest,
        job.places,
        search,
        job.book,
        job.rivals,
        job.others,
    ]
    return hashlib.sha256(json.dumps(parts, default=_plain).encode()).hexdigest()


class Store:
    """One file a run. Like the cache, it only ever saves time."""

    def __init__(self, out: Path) -> None:
        self._folder = out / FINISHED

    def get(self, key: str) -> Findings | None:
        """Return what a run found, unless its entry is missing or damaged."""
        try:
            entry = json.loads((self._folder / f"{key}.json").read_bytes())
            if entry["sha256"] == digest_of([key, entry["findings"]]):
                return Findings(**entry["findings"])
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        return None

    def put(self, key: str, findings: Findings) -> None:
        """Keep what a run found. An entry that is cut short fails its checksum."""
        entry = {"sha256": digest_of([key, vars(findings)]), "findings": vars(findings)}
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            (self._folder / f"{key}.json").write_text(json.dumps(entry), encoding="ascii")


@cache
def _program() -> str:
    """Identify the libraries and our own code, which can change while its version number stays."""
    return digest_of(library_versions(), sorted(Path(__file__).parent.parent.rglob("*.py")))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Conditions):
        return value.digest
    return value.wkb_hex if isinstance(value, shapely.Geometry) else vars(value)
