"""A GeoPackage that carries the checksum of its own bytes, so that any later change shows."""

import hashlib
import re
from mmap import ACCESS_COPY, mmap
from pathlib import Path

_MARK = b"roadblock-sha256:"
_BLANK = b"0" * 64
_CHECKSUM = re.compile(rb"[0-9a-f]{64}")
# SQLite rewrites its header, which holds no data, when QGIS so much as opens the file.
_HEADER_BYTES = 100

BLANK_SEAL = (_MARK + _BLANK).decode()
"""The text to write into a file's metadata, for `seal` to fill in."""


def seal(path: Path) -> None:
    """Write a finished file's checksum in place of its `BLANK_SEAL`."""
    with path.open("r+b") as file, mmap(file.fileno(), 0, access=ACCESS_COPY) as content:
        checksum = _checksum(content)
        for start in _starts(content, _MARK + _BLANK):
            file.seek(start + len(_MARK))
            file.write(checksum)


def is_intact(path: Path) -> bool:
    """Say whether a file was sealed, and is still as it was then."""
    if not path.stat().st_size:
        return False
    # A city's file has 100 MB. Mapped so, only the pages that are changed here are copied.
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_COPY) as content:
        places = [slice(at + len(_MARK), at + len(BLANK_SEAL)) for at in _starts(content, _MARK)]
        stated = next(filter(_CHECKSUM.fullmatch, (content[place] for place in places)), None)
        for place in places:
            if content[place] == stated:
                content[place] = _BLANK
        return stated == _checksum(content)


def _starts(content: mmap, text: bytes) -> list[int]:
    return [found.start() for found in re.finditer(re.escape(text), content)]


def _checksum(content: mmap) -> bytes:
    with memoryview(content) as view:
        return hashlib.sha256(view[_HEADER_BYTES:]).hexdigest().encode()
