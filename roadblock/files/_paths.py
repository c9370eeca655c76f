"""Paths as people type them, on any system."""

import os
import re
import sys
import unicodedata
from pathlib import Path

_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".shp", ".shx", ".prj", ".cpg"),
    ".shx": (".shp", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    ".csv": (".csvt", ".prj"),
}

_NOT_FOR_FOLDERS = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]+')
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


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


def files_of(path: Path) -> list[Path]:
    """Return every file whose content decides what is read from `path`."""
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
    sidecars = [
        path.with_suffix(spelling)
        for suffix in _SIDECARS.get(path.suffix.lower(), ())
        for spelling in (suffix, suffix.upper())
    ]
    # While QGIS has a GeoPackage open, saved edits sit in its write-ahead log.
    sidecars.append(path.with_name(path.name + "-wal"))
    return [path, *(file for file in sidecars if file.is_file() and file.stat().st_size)]


def safe_name(name: str) -> str:
    """Return a name that is one file's or folder's on any system."""
    system = sys.getfilesystemencoding()
    name = name.encode(system, "replace").decode(system)
    safe = _NOT_FOR_FOLDERS.sub("-", name).encode()[:120].decode(errors="ignore").strip(". ")
    return f"_{safe}" if _WINDOWS_DEVICES.fullmatch(safe) else safe or "plan"
