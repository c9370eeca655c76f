"""Replace a folder's outputs so that no file is ever half written and nothing is lost."""

import itertools
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from roadblock.common import InputError, RoadblockError
from roadblock.files._scratch import scratch_folder
from roadblock.files._seal import is_intact

_LOGS = ("-wal", "-journal")


class Notice(str):
    """A warning about the files of one folder, rather than about the plan."""


class Stage:
    """Files are built at `path(name)`, then moved into the folder by `publish(name)`."""

    def __init__(self, folder: Path, aside: Path, inputs: Iterable[Path]) -> None:
        self.folder = folder
        self.notices: list[Notice] = []
        self._aside = aside
        self._inputs = [path for path in inputs if path.exists()]

    def path(self, name: str) -> Path:
        """Return where to build a file."""
        return self._aside / name

    def publish(
        self,
        name: str,
        is_ours: Callable[[Path], bool] = lambda path: True,
        why: str = "had been edited, or was not written by this version",
    ) -> Path:
        """Put a finished file in place, or beside a file that must stay. Return where it is.

        `is_ours` says whether the earlier file is just as we wrote it. If not, it is kept under
        another name, and a notice says `why`. A GeoPackage answers for itself, by its seal.
        """
        target = self.folder / name
        obstacle = self._obstacle(target)
        if obstacle is None:
            try:
                self._replace(self.path(name), target, is_ours, why)
                return target
            except PermissionError:  # How Windows says that a file is open.
                obstacle = "is open in another program, or read-only"
        spare = _unused(target, "new")
        self.path(name).replace(spare)
        self.notices.append(
            Notice(
                f"{target} {obstacle}, so it was left as it is. "
                f"This run's result is in {spare.name}, beside it."
            )
        )
        return spare

    def retire(self, name: str) -> None:
        """Rename an earlier run's file that this run did not replace, lest it pass for new."""
        path = self.folder / name
        if not path.is_file() or self._is_input(path):
            return
        try:
            if not _in_use(path):
                self._set_aside(path, "is from an earlier run")
                return
        except PermissionError:
            pass
        self.notices.append(Notice(f"{path} is from an earlier run, and is still open."))

    def _obstacle(self, target: Path) -> str | None:
        if target.is_dir():
            return "is a folder"
        if self._is_input(target):
            return "is an input of this run"
        return "is open in QGIS or another program" if _in_use(target) else None

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(path.samefile(given) for given in self._inputs)

    def _replace(
        self, built: Path, target: Path, is_ours: Callable[[Path], bool], why: str
    ) -> None:
        if target.is_file() and not (_is_as_written if target.suffix == ".gpkg" else is_ours)(
            target
        ):
            self._set_aside(target, why)
        # SQLite would replay a log that a crash left behind into the new file.
        for sidecar in _sidecars(target, (*_LOGS, "-shm")):
            sidecar.unlink()
        built.replace(target)

    def _set_aside(self, path: Path, reason: str) -> None:
        kept = path.rename(_unused(path, "old"))
        for log in _sidecars(path, _LOGS):  # they may hold saved edits
            log.replace(kept.with_name(kept.name + log.name.removeprefix(path.name)))
        self.notices.append(Notice(f"{path} {reason}, and is now named {kept.name}."))


@contextmanager
def staged(folder: Path, *, inputs: Iterable[Path] = ()) -> Iterator[Stage]:
    """Give a stage for `folder` that never replaces one of `inputs`, and clear it up afterwards."""
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} cannot be a folder: a file has that name. Choose another.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, because a rename is atomic only within one file system.
        with scratch_folder(folder, ".writing-") as aside:
            yield Stage(folder, aside, inputs)
    except OSError as error:
        raise RoadblockError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Check the disk's space and the folder's permissions, or choose another folder."
        ) from error


def rewrite(path: Path, content: bytes) -> None:
    """Give a user's own file new content, whole or not at all. Its links, mode and owner stay."""
    real = path.resolve()
    if real.exists() and not os.access(real, os.W_OK):
        raise RoadblockError(f"{path} is read-only, and was left as it is. Save a copy.")
    with staged(real.parent) as stage:
        (new := stage.path(real.name)).write_bytes(content)
        if not real.exists():
            new.replace(real)
        elif (old := real.stat()).st_nlink > 1:  # a rename would part it from its other names
            real.write_bytes(content)
        else:
            with suppress(AttributeError, OSError):
                os.chown(new, old.st_uid, old.st_gid)
            shutil.copymode(real, new)
            new.replace(real)


def keep_copy(path: Path) -> Path:
    """Copy a file, with its mode, to the first free name of case.old.toml and so on."""
    return Path(shutil.copy(path, _unused(path, "old")))


def _unused(path: Path, word: str) -> Path:
    """Return the first free name of plan.new.gpkg, plan.new2.gpkg and so on."""
    marks = itertools.chain([word], (f"{word}{number}" for number in itertools.count(2)))
    names = (path.with_stem(f"{path.stem}.{mark}") for mark in marks)
    return next(name for name in names if not name.exists())


def _in_use(path: Path) -> bool:
    """Say whether another connection holds a GeoPackage."""
    if path.suffix != ".gpkg" or not path.is_file():
        return False
    # A -wal file proves nothing, as a crash leaves one too. Only a live reader denies this lock.
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
    return False


def _sidecars(path: Path, suffixes: Iterable[str]) -> list[Path]:
    return [each for suffix in suffixes if (each := Path(f"{path}{suffix}")).exists()]


def _is_as_written(path: Path) -> bool:
    log = Path(f"{path}-wal")
    return is_intact(path) and not (log.exists() and log.stat().st_size)
