"""Every command and Python example of the manual that needs no download, run as it is written."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from benchmarks._cases import city_network
from benchmarks._drawn_trips import drawn_routes, logged
from tests.manual.pages import PAGES, ROOT, blocks, examples, name_of, not_printed
from tests.report.tools import require

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs a shell")]

DOWNLOADS = ("pip install", "ROADBLOCK_TEST_DATA=")  # .ci/run has the README's two of these
OFFLINE = "--no-sandbox --disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND'"


def runnable(page):
    offline = [
        ([line for line in lines if not any(word in line for word in DOWNLOADS)], shown)
        for lines, shown in examples(page)
    ]
    return [(lines, shown) for lines, shown in offline if lines]


def environment(folder):
    path = os.pathsep.join(map(str, [folder / ".venv/bin", Path(sys.executable).parent]))
    own = {"PATH": f"{path}{os.pathsep}{os.environ['PATH']}", "BROWSER": "true"}
    return os.environ | own | {"MPLBACKEND": "Agg", "PYTHONUNBUFFERED": "1"}


def run(folder, *command):
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}"
    return done.stdout


@contextmanager
def serving(folder, line):
    """Start a server, and give the first address that it prints."""
    with subprocess.Popen(
        ["bash", "-c", line],
        cwd=folder,
        env=environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            found = (re.search(r"\w+://127\.0\.0\.1:\d+\S*", text) for text in process.stdout)
            yield next(filter(None, found))[0]
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def write_fleet(path):
    """Log made-up trips from the first plan's bank, which set off from 8 o'clock."""
    network = city_network("coquimbo")[0]
    routes = drawn_routes(network, 30, 0, sources=["-29.9265, -71.2540"], havens=["beyond:5 km"])
    rows = [
        f"{trip.name},{np.datetime64('2026-03-14T08:00') + np.timedelta64(round(at), 's')},{y},{x}"
        for trip in logged(network, routes, 10, 3)
        for at, (x, y) in zip(trip.seconds - trip.seconds[0], trip.points, strict=True)
    ]
    path.write_text("\n".join(["id,time,lat,lon", *rows]))


@pytest.fixture(scope="module")
def after_the_first_plan(tmp_path_factory):
    """A clone as a reader has it, with the manual's own scenarios and a log of his fleet."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "scenarios", folder / "scenarios")
    for name in (".venv/bin", "docs/images"):
        (folder / name).mkdir(parents=True)
    (folder / ".venv/bin/activate").touch()
    browser = folder / ".venv/bin/chromium"
    browser.write_text(f'#!/bin/sh\nexec {shutil.which("chromium")} {OFFLINE} "$@"\n')
    browser.chmod(0o755)
    for code in (code for page in PAGES for kind in ("toml", "csv") for code in blocks(page, kind)):
        if name := re.match(r"# (\w+\.(toml|csv))\n", code):
            (folder / name[1]).write_text(code)
    write_fleet(folder / "fleet.csv")
    run(folder, "roadblock", "plan", "robbery.toml")
    return folder


@pytest.fixture
def folder(after_the_first_plan, tmp_path):
    return shutil.copytree(after_the_first_plan, tmp_path / "clone")


def printed_by(written, folder, port, servers):
    line = written.replace(":8786", f":{port}")  # a real cluster may have Dask's own port
    if line.startswith("chromium"):
        require(shutil.which("chromium"), "Chromium")
    if line.startswith("dask"):
        own = f" --port {port}" if "scheduler" in line else ""
        return servers.enter_context(serving(folder, line + own))
    if line.startswith("roadblock app"):
        with serving(folder, line) as address:
            assert b"<html" in build_opener(ProxyHandler({})).open(address).read()
        return address
    return run(folder, "bash", "-c", line)


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=name_of)
def test_the_commands_print_what_the_page_shows(page, folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with ExitStack() as servers:
        for lines, shown in runnable(page):
            printed = "\n".join(printed_by(line, folder, port, servers) for line in lines)
            assert not not_printed(shown, printed), printed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_the_python_runs_and_prints_what_its_comments_say(page, folder):
    code = "".join(blocks(page, "python"))
    printed = run(folder, sys.executable, "-c", code).splitlines()
    said = re.findall(r"^print\(.*\)  # (.+)$", code, re.MULTILINE)
    assert printed and set(said) <= set(printed)
