"""The outside programs that open our files: Chromium, QGIS and GDAL."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest

SYSTEM_PYTHON = "/usr/bin/python3"  # where Debian installs QGIS's and GDAL's bindings
_QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def require(found, what):
    """Skip a test whose tool is missing; fail it where ROADBLOCK_REQUIRE_TOOLS is set."""
    if not found:
        stop = pytest.fail if os.environ.get("ROADBLOCK_REQUIRE_TOOLS") else pytest.skip
        stop(f"{what} is not installed")
    return found


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    require(found, "Chromium (on PATH)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=_QUIET_BROWSER)


@dataclass
class Visit:
    """An open page, with what it tried to fetch and what it complained of."""

    page: object
    requests: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def visit(browser, path, *, width=1440, height=900, **options):
    """Open a file in a page that can fetch nothing else."""
    seen = Visit(browser.new_page(viewport={"width": width, "height": height}, **options))

    def refuse(route):
        if route.request.url == path.as_uri():
            return route.continue_()
        seen.requests.append(route.request.url)
        return route.abort()

    seen.page.route("**/*", refuse)
    seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
    seen.page.on("console", lambda line: line.type == "error" and seen.errors.append(line.text))
    seen.page.goto(path.as_uri())
    return seen


def printed_pages(page, paper="A4"):
    """Return the text on each sheet that a page prints."""
    require(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    done = subprocess.run(
        ["pdftotext", "-layout", "-", "-"],
        input=page.pdf(format=paper),
        capture_output=True,
        check=True,
    )
    return done.stdout.decode().split("\f")[:-1]


def system_python(*arguments):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    environment["QT_QPA_PLATFORM"] = "offscreen"
    command = [SYSTEM_PYTHON, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)


@cache
def system_has(module):
    script = f"import importlib.util as u; assert u.find_spec({module!r})"
    return Path(SYSTEM_PYTHON).exists() and system_python("-c", script).returncode == 0


def in_qgis(*arguments):
    """Run a job of qgis_jobs.py in real QGIS, and return its findings."""
    require(system_has("qgis"), "QGIS (python3-qgis)")
    done = system_python(Path(__file__).with_name("qgis_jobs.py"), *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
