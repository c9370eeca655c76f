"""Networks and services' replies, kept between runs. The cache only ever saves time."""

import dataclasses
import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from roadblock.network._network import Geometry, Network

FORMAT = 1
"""Raise this whenever a reader or a rule changes what is read from the same input."""

_MAX_BYTES = 2 << 30

Arrays = dict[str, Any]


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


def digest_of_network(network: Network) -> str:
    """Return the SHA-256 of a network that came from no file."""
    arrays = _arrays(network)
    return digest_of({k: hashlib.sha256(v.tobytes()).hexdigest() for k, v in arrays.items()})


def cached_network(digest: str, read: Callable[[], Network]) -> Network:
    """Return the network kept under `digest`, or read it and keep it."""
    path = cache_folder() / f"network-{FORMAT}-{digest}.npz"
    if (network := _restored(path, _network)) is None:
        network = dataclasses.replace(read(), digest=digest)
        _keep(path, _arrays(network))
    return network


def cached_reply(question: object, ask: Callable[[], Any]) -> Any:
    """Return the plain data that a service gave for a question, asking it only once."""
    path = cache_folder() / f"reply-{FORMAT}-{digest_of(question)}.npz"
    if (reply := _restored(path, lambda arrays: _unpacked(arrays["text"]))) is None:
        reply = ask()
        if reply:  # an empty answer may be a bad day of the service's
            _keep(path, {"text": _packed(reply)})
    return reply


def _arrays(network: Network) -> Arrays:
    fields = {field.name: getattr(network, field.name) for field in dataclasses.fields(network)}
    geometry = fields.pop("geometry")
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    text = _packed({name: value for name, value in fields.items() if name not in arrays})
    return arrays | {"text": text} | (vars(geometry) if geometry else {})


def _network(arrays: Arrays) -> Network:
    names = [field.name for field in dataclasses.fields(Geometry) if field.name in arrays]
    geometry = Geometry(*(arrays.pop(name) for name in names)) if names else None
    text = _unpacked(arrays.pop("text"))
    return Network(**arrays, **text, geometry=geometry)


def _packed(data: object) -> Any:
    return np.frombuffer(zlib.compress(json.dumps(data).encode(), 1), dtype=np.uint8)


def _unpacked(packed: Any) -> Any:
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
        if sorted(_unpacked(arrays.pop("contents"))) != sorted(arrays):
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
        handle, name = tempfile.mkstemp(".npz", "partial-", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                np.savez(file, contents=_packed(list(arrays)), **arrays)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        _prune(path)


def _prune(newest: Path) -> None:
    """Remove the entries that have gone unused longest, until the rest fit."""
    patterns = ("network-*.npz", "reply-*.npz", "partial-*.npz")
    entries = [(path, path.stat()) for pattern in patterns for path in newest.parent.glob(pattern)]
    total = 0
    for path, status in sorted(entries, key=lambda entry: -entry[1].st_mtime):
        total += status.st_size
        if total > _MAX_BYTES and path != newest:
            path.unlink(missing_ok=True)
