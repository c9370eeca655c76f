"""Naming a file to GDAL."""

from pathlib import Path


def is_mangled(path: Path) -> bool:
    """Say whether pyogrio would take a path apart: it reads "!" and ";" as parts of a URL."""
    return any(mark in str(path.absolute()) for mark in "!;")


def readable(path: Path) -> str:
    """Return the name by which pyogrio reads a file. It leaves GDAL's own kind of name alone."""
    return f"/vsisubfile/0,{path.absolute()}" if is_mangled(path) else str(path.absolute())


_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".shp", ".shx", ".prj", ".cpg"),
    ".shx": (".shp", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    ".csv": (".csvt", ".prj"),
}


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
