"""Arrays and plain data, kept between runs. The cache only ever saves time."""

import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from roadblock.files._scratch import scratch_folder

_MAX_BYTES = 2 << 30

Arrays = dict[str, Any]
T = TypeVar("T")


def cache_folder() -> Path:
    """Return the folder that ROADBLOCK_CACHE names, or else the user's own."""
    return Path(os.environ.get("ROADBLOCK_CACHE") or platformdirs.user_cache_dir("roadblock"))


def digest_of(settings: object, files: Iterable[Path] = ()) -> str:
    """Return the SHA-256 of some settings and of the files' content, whatever their names."""
    whole = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for path in files:
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()


def cached(
    name: str,
    compute: Callable[[], T],
    to_arrays: Callable[[T], Arrays],
    from_arrays: Callable[[Arrays], T],
) -> T:
    """Return the value kept under `name`, or compute it and keep it. An empty one is not kept."""
    path = cache_folder() / f"{name}.npz"
    if (value := _restored(path, from_arrays)) is None:
        value = compute()
        if value:  # an empty answer may be a bad day of a service's
            _keep(path, to_arrays(value))
    return value


def cached_reply(question: object, ask: Callable[[], Any]) -> Any:
    """Return the plain data that was found for a question, asking it only once."""
    return cached(
        f"reply-1-{digest_of(question)}",
        ask,
        lambda reply: {"text": array_from_json(reply)},
        lambda arrays: json_from_array(arrays["text"]),
    )


def array_from_json(data: object) -> Any:
    """Return plain data as the bytes of compressed JSON."""
    return np.frombuffer(zlib.compress(json.dumps(data).encode(), 1), dtype=np.uint8)


def json_from_array(packed: Any) -> Any:
    """Return the data that `array_from_json` was given."""
    return json.loads(zlib.decompress(packed))


def _restored(path: Path, build: Callable[[Arrays], Any]) -> Any:
    try:
        # Reading each member to its end is what checks its CRC.
        with zipfile.ZipFile(path) as archive:
            arrays = {}
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member)
                    if member.read():
                        return None
        # A damaged directory could hide an optional array.
        if sorted(json_from_array(arrays.pop("contents"))) != sorted(arrays):
            return None
        restored = build(arrays)
    except Exception:  # whatever damage does to a parser, the remedy is to build the entry again
        return None
    with suppress(OSError):
        os.utime(path)
    return restored


def _keep(path: Path, arrays: Arrays) -> None:
    """Write an entry whole under a name of its own, then swap it in, so no run sees a part."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(path.parent, "partial-") as aside:
            np.savez(aside / path.name, contents=array_from_json(list(arrays)), **arrays)
            (aside / path.name).replace(path)
        _prune(path)


def _prune(newest: Path) -> None:
    """Remove the entries that have gone unused longest, until the rest fit."""
    patterns = ("network-*.npz", "reply-*.npz", "layer-*.npz", "routes-*.npz")
    entries = [(path, path.stat()) for pattern in patterns for path in newest.parent.glob(pattern)]
    total = 0
    for path, status in sorted(entries, key=lambda entry: -entry[1].st_mtime):
        total += status.st_size
        if total > _MAX_BYTES and path != newest:
            path.unlink(missing_ok=True)
