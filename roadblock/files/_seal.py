"""A GeoPackage that carries the checksum of its own bytes, so that any later change shows."""

import hashlib
import re
from pathlib import Path

_MARK = b"roadblock-sha256:"
_BLANK = b"0" * 64
_SEALED = re.compile(re.escape(_MARK) + rb"([0-9a-f]{64})")
# SQLite rewrites its header, which holds no data, when QGIS so much as opens the file.
_HEADER_BYTES = 100

BLANK_SEAL = (_MARK + _BLANK).decode()
"""The text to write into a file's metadata, for `seal` to fill in."""


def seal(path: Path) -> None:
    """Write a finished file's checksum in place of its `BLANK_SEAL`."""
    content = path.read_bytes()
    checksum = _checksum(content)
    with path.open("r+b") as file:
        for blank in re.finditer(re.escape(BLANK_SEAL.encode()), content):
            file.seek(blank.start() + len(_MARK))
            file.write(checksum)


def is_intact(path: Path) -> bool:
    """Say whether a file was sealed, and is still as it was then."""
    content = path.read_bytes()
    sealed = _SEALED.search(content)
    return sealed is not None and sealed[1] == _checksum(content.replace(sealed[0], _MARK + _BLANK))


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(memoryview(content)[_HEADER_BYTES:]).hexdigest().encode()
