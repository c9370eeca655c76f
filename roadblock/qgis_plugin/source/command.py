"""The `roadblock` command: where it is, and running it as a process."""

from __future__ import annotations

import json
import os
import queue
import re
import shlex
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsProcessingException, QgsSettings

_INSTALLED = json.loads(Path(__file__).with_name("installed.json").read_bytes())
_SETTING = "ROADBLOCK_COMMAND"
_SAVED_PATH, _SAVED_FOR = f"Processing/Configuration/{_SETTING}", "roadblock/installed"
_WHERE = "Settings > Options > Processing > Providers > Roadblock"
# These would make the command load QGIS's own Python, GDAL or PROJ, and not those it came with.
_QGIS_VARIABLES = re.compile(r"(?i)PYTHON|GDAL_|OGR_|CPL_|PROJ_|GEOTIFF_|QT_|QGIS|OSGEO4W|__PYVENV")
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_QGIS_FOLDERS = re.compile(r"(?i)qgis|osgeo|grass")
# How far along the run is, by the first word of its last message.
_PERCENT = {"Reading": 15, "Finding": 25, "Weighing": 30, "Drawing": 40, "Building": 40}
_PERCENT.update({"Placing": 55, "Improving": 65, "Stress": 70, "Working": 80, "Writing": 90})


def offer_setting(group: str, icon: Any) -> None:
    ProcessingConfig.settingIcons[group] = icon
    # A path that was saved for an earlier zip would hide the command that wrote this one.
    settings, installed = QgsSettings(), json.dumps(_INSTALLED, sort_keys=True)
    if settings.value(_SAVED_FOR) != installed:
        settings.remove(_SAVED_PATH)
        settings.setValue(_SAVED_FOR, installed)
    about = "Path of the roadblock command, if it has moved since it wrote the plugin"
    ProcessingConfig.addSetting(Setting(group, _SETTING, about, ""))
    ProcessingConfig.readSettings()


def withdraw_setting() -> None:
    ProcessingConfig.removeSetting(_SETTING)


def checked_command() -> list[str]:
    """Return the start of a command line, or say how to get a command of the plugin's version."""
    path = str(QgsSettings().value(_SAVED_PATH) or "").strip(' "')
    path = path or _INSTALLED["command"]
    command = [path, "-m", "roadblock"] if Path(path).name.lower().startswith("python") else [path]
    try:
        with _started([*command, "--version"], None) as process:
            try:
                printed = process.communicate(timeout=60)[0].strip()
            finally:
                process.kill()
        if not printed.startswith("roadblock "):
            raise OSError(0, "it does not answer as roadblock does")
    except (OSError, subprocess.TimeoutExpired) as error:
        raise QgsProcessingException(
            f"The command {path} cannot be run: {getattr(error, 'strerror', 'no answer')}. "
            f"Install roadblock as its README says, and give its path in {_WHERE}. Or run "
            "`roadblock qgis-plugin` there, and install that zip."
        ) from None
    if printed.split()[1] != _INSTALLED["version"]:
        raise QgsProcessingException(
            f"This plugin is for roadblock {_INSTALLED['version']}, but {path} is {printed}. Run "
            f"`roadblock qgis-plugin` and install that zip, or name another command in {_WHERE}."
        )
    return command


def as_typed(command: list[str]) -> str:
    """Return a command line as this system's shell takes it."""
    if sys.platform != "win32":
        return shlex.join(command)
    # A space makes list2cmdline add the quotes that cmd.exe also needs round & and its like.
    marked = [re.sub(r"([&|<>^(),;])", " \0\\1", word) for word in command]
    return subprocess.list2cmdline(marked).replace(" \0", "")


def run(command: list[str], folder: Path, feedback: Any) -> list[str] | None:
    """Run a command in a folder. Return the lines that it printed, or None if it was cancelled."""
    lines: queue.Queue[tuple[bool, str | None]] = queue.Queue()
    printed: list[str] = []
    errors: list[str] = []

    def listen(stream: IO[str], is_result: bool) -> None:
        for line in stream:
            lines.put((is_result, line.rstrip()))
        lines.put((is_result, None))

    process, streams = _started(command, folder), 2
    for pipe in ((process.stdout, True), (process.stderr, False)):
        threading.Thread(target=listen, args=pipe, daemon=True).start()
    try:
        while streams and not feedback.isCanceled():
            try:
                is_result, line = lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                streams -= 1
            elif is_result:  # at once: orders come before the files
                if line.startswith(" "):  # a table, whose spaces the log would run together
                    feedback.pushConsoleInfo(line.replace(" ", "\N{NO-BREAK SPACE}"))
                else:
                    feedback.pushInfo(line)
                printed.append(line)
            elif errors or line.startswith(("Error: ", "Traceback ")):
                errors.append(line)
            elif line.startswith("Warning: "):
                feedback.pushWarning(line)
            else:
                feedback.setProgressText(line)
                feedback.setProgress(max(_PERCENT.get(line.split(" ")[0], 0), feedback.progress()))
    finally:
        if streams:
            process.kill()
        process.wait()
    if streams:
        return None
    if process.returncode:
        ended = f"roadblock ended with status {process.returncode}, and gave no reason."
        raise QgsProcessingException("\n".join(errors) or ended)
    return printed


def _started(command: list[str], folder: Path | None) -> subprocess.Popen[str]:
    own = {name: value for name, value in os.environ.items() if not _QGIS_VARIABLES.match(name)}
    for name in own.keys() & _SEARCH_PATHS:
        kept = (each for each in own[name].split(os.pathsep) if not _QGIS_FOLDERS.search(each))
        own[name] = os.pathsep.join(kept)
    own.update(PYTHONIOENCODING="utf-8", ROADBLOCK_PROGRESS="1")
    return subprocess.Popen(
        command,
        cwd=folder,
        env=own,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
