"""The scenario's file, as it stands on disk."""

import itertools
from pathlib import Path

from roadblock.common import InputError, RoadblockError


class Conflict(InputError):
    """The file is not the one that was last read or written."""


def content_of(path: Path) -> bytes | None:
    """Return a file's bytes, or None if it is not there."""
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise RoadblockError(f"{path} cannot be read: {error.strerror}. Save a copy.") from None


def conflict(path: Path, *, was_read: bool) -> Conflict:
    """Return the refusal to write over a file."""
    state = "has changed on disk" if was_read else "is there already"
    return Conflict(f"{path.name} {state}, and was left as it is. Save a copy.")


def name_for_a_copy(path: Path) -> Path:
    """Return the first free name of case-2.toml, case-3.toml and so on."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in names if not name.exists() and not name.is_symlink())
