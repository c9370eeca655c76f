"""Naming a file to GDAL."""

from pathlib import Path


def is_mangled(path: Path) -> bool:
    """Say whether pyogrio would take a path apart: it reads "!" and ";" as parts of a URL."""
    return any(mark in str(path.absolute()) for mark in "!;")


def readable(path: Path) -> str:
    """Return the name by which pyogrio reads a file. It leaves GDAL's own kind of name alone."""
    return f"/vsisubfile/0,{path.absolute()}" if is_mangled(path) else str(path.absolute())
