"""Street data that may be compressed."""

import bz2
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from roadblock.files import damaged

_PACKINGS = {b"\x1f\x8b": ".gz", b"BZh": ".bz2"}


@contextmanager
def open_unpacked(path: Path) -> Iterator[io.BufferedIOBase]:
    """Open a file for reading, through gzip or bzip2 if it is packed."""
    packing = packing_of(path)
    if not packing:
        with path.open("rb") as plain:
            yield plain
        return
    try:
        with gzip.GzipFile(path) if packing == ".gz" else bz2.BZ2File(path) as packed:
            yield packed
    except (OSError, EOFError, zlib.error) as error:
        raise damaged("a compressed file", error) from error


def packing_of(path: Path) -> str:
    """Return ".gz" or ".bz2" for a compressed file, whatever its name, and else ""."""
    with path.open("rb") as file:
        magic = file.read(3)
    return next((name for mark, name in _PACKINGS.items() if magic.startswith(mark)), "")
