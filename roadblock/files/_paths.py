"""Paths as people type them, on any system."""

import os
import unicodedata
from pathlib import Path


def resolve_path(folder: Path, written: str) -> Path:
    """Return the path that `written` means from `folder`, whichever system it was typed on.

    The path need not exist.
    """
    text = written.strip().strip('"')
    exact = folder / os.path.expanduser(text)  # noqa: PTH111 - Path's raises for an unknown user
    if _exists(exact):
        return exact
    path = folder / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111
    found = Path(path.anchor)
    for part in path.relative_to(path.anchor).parts:
        found = _entry(found, part)
    return found if _exists(found) else path


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 - Path's raises for a name that is too long


def _entry(folder: Path, name: str) -> Path:
    """Return the folder's entry of that name, or else the only one that differs in case."""
    if _exists(folder / name):
        return folder / name
    try:
        alike = [entry for entry in folder.iterdir() if _caseless(entry.name) == _caseless(name)]
    except (OSError, ValueError):
        alike = []
    return alike[0] if len(alike) == 1 else folder / name


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
