"""What OpenStreetMap XML can hold that osmium reads without a word: deletions and old versions."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from xml.parsers import expat

from roadblock.files import Unreadable, damaged
from roadblock.readers.streets import open_unpacked

Deleted = dict[str, set[int]]

_BLOCK_BYTES = 1 << 21
_EDITED = re.compile(rb"""action=["']delete|visible=["']false|<remark""")
_OBJECT = re.compile(rb"""<([nwr])(?:ode|ay|elation)[^>]*?\sid=["'](-?\d+)""")


def deleted_objects(path: Path, kind: str) -> Deleted:
    """Return what an editor marked as deleted. Raises `Unreadable` for a history of the map."""
    deleted: Deleted = {"node": set(), "way": set(), "relation": set()}
    if not kind.startswith("osm") or not (mentions(path, _EDITED) or _repeats(path)):
        return deleted
    last: list[str | None] = [None] * 3

    def start(name: str, attributes: dict[str, str]) -> None:
        if name not in deleted:
            return
        own = [name, attributes.get("id"), attributes.get("version")]
        if own[:2] == last[:2] and own != last:
            raise history_error()
        last[:] = own
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            deleted[name].add(int(attributes.get("id", 0)))

    def text(words: str) -> None:
        if "runtime error" in words:  # how Overpass ends a reply that it could not finish
            raise damaged("an OpenStreetMap extract", words)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    with open_unpacked(path) as file:
        parser.ParseFile(file)
    return deleted


def history_error() -> Unreadable:
    """Return the error for a file with several versions of one object."""
    return Unreadable(
        "holds the history of the map. Make an extract of one moment with `osmium time-filter`."
    )


def mentions(path: Path, pattern: re.Pattern[bytes]) -> bool:
    """Say whether a short pattern is anywhere in a file."""
    before = b""
    for block in _blocks(path):
        if pattern.search(before[-20:] + block):
            return True
        before = block
    return False


def _repeats(path: Path) -> bool:
    """Say whether an object comes twice running, as its versions do."""
    objects = (found for block in _blocks(path) for found in _OBJECT.findall(block))
    return any(one == other for one, other in pairwise(objects))


def _blocks(path: Path) -> Iterator[bytes]:
    with open_unpacked(path) as file:
        while block := file.read(_BLOCK_BYTES):
            yield block
