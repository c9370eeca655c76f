"""Folders for work in progress, which the next run clears away if their owner was killed.

The owner holds a lock on a file beside its folder. The system frees that lock however the process
ends, and it holds across the machines that share a drive, as a process id would not.
"""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

_LOCK = ".lock"
_TEMPORARY = "roadblock-scratch-"
_STARTING_S = 60  # a lock this young, with no folder yet, may be about to be taken


@contextmanager
def scratch_folder(parent: Path, prefix: str, *, private: bool = False) -> Iterator[Path]:
    """Give a new folder in `parent`, and first remove those with this prefix that have no owner.

    Unless it is `private`, it takes its parent's permissions, and so do the files moved out of it.
    `tempfile` would leave them to their owner alone on Windows.
    """
    _clear_abandoned(parent, prefix)
    folder = parent / f"{prefix}{os.urandom(6).hex()}"
    lock = Path(f"{folder}{_LOCK}")
    lock.touch(exist_ok=False)
    try:
        with locked(lock):
            try:
                folder.mkdir(mode=0o700 if private else 0o777)
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    finally:
        with suppress(OSError):
            lock.unlink()


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Give a private folder whose path is plain ASCII, if the system has any such place.

    On Windows the usual one lies under the user's name, which osmium could not open for José.
    """
    shared = filter(None, map(os.environ.get, ("PUBLIC", "PROGRAMDATA")))
    places = [tempfile.gettempdir(), *shared]
    plain = (place for place in places if place.isascii() and os.access(place, os.W_OK))
    with scratch_folder(Path(next(plain, places[0])), _TEMPORARY, private=True) as folder:
        yield folder


@contextmanager
def with_ascii_name(path: Path) -> Iterator[Path]:
    """Give a path in plain ASCII to a file, for a library that can open no other on Windows."""
    path = path.absolute()
    if str(path).isascii():
        yield path
        return
    with temporary_folder() as folder:
        alias = folder / "input"
        try:
            alias.symlink_to(path)
        except OSError:  # Windows keeps links for administrators
            shutil.copyfile(path, alias)
        yield alias


@contextmanager
def locked(path: Path, wait_s: float = 0) -> Iterator[bool]:
    """Hold a file's lock if it comes free in time, and say if it did. SQLite locks anywhere."""
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(sqlite3.connect(path, timeout=wait_s)))
            database.execute("PRAGMA journal_mode = OFF")
            database.execute("BEGIN EXCLUSIVE")
            is_ours = True
        except sqlite3.Error:
            is_ours = False
        yield is_ours


def _clear_abandoned(parent: Path, prefix: str) -> None:
    for name in {path.name.removesuffix(_LOCK) for path in parent.glob(f"{prefix}*")}:
        folder, lock = parent / name, parent / f"{name}{_LOCK}"
        with suppress(OSError):  # another user's, or another run got there first
            if lock.is_symlink() or not (folder.is_dir() or _age_s(lock) > _STARTING_S):
                continue
            with locked(lock) as is_free:
                if is_free:
                    shutil.rmtree(folder, ignore_errors=True)
            if is_free:
                lock.unlink()


def _age_s(path: Path) -> float:
    return time.time() - path.stat().st_mtime
