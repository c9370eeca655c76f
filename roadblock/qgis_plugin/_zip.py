"""The zip for QGIS's "Install from ZIP"."""

import json
import shutil
import sys
import sysconfig
import zipfile
from importlib.metadata import version
from pathlib import Path

from roadblock.common import InputError
from roadblock.files import staged

_SOURCE = Path(__file__).with_name("source")
_FOLDER = "roadblock_qgis"  # QGIS imports it by this name, which must not hide the library


def this_command() -> str:
    """Return the path of this installation's `roadblock`, or else of its Python."""
    return shutil.which("roadblock", path=sysconfig.get_path("scripts")) or sys.executable


def write_plugin(path: Path) -> tuple[Path, list[str]]:
    """Write the zip. Return where it is, and what the user must know."""
    if path.suffix.lower() != ".zip" or path.is_dir():
        raise InputError(f"--out {path} is not the name of a zip. Write one such as roadblock.zip.")
    installed = {"command": this_command(), "version": version("roadblock")}
    with staged(path.parent) as stage:
        with zipfile.ZipFile(stage.path(path.name), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{_FOLDER}/installed.json", json.dumps(installed))
            for file in sorted(each for each in _SOURCE.iterdir() if each.is_file()):
                text = file.read_text(encoding="utf-8").replace("@VERSION@", installed["version"])
                archive.writestr(f"{_FOLDER}/{file.name.replace('plugin.py', '__init__.py')}", text)
        return stage.publish(path.name, _is_plugin, "was another file"), list(stage.notices)


def _is_plugin(path: Path) -> bool:
    return zipfile.is_zipfile(path) and zipfile.Path(path, f"{_FOLDER}/metadata.txt").exists()
