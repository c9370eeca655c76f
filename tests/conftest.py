import json
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from roadblock.cli import main
from tests.services import serve

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=20_000
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's own cache and drafts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROADBLOCK_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real street data; see docs/development.md."""
    folder = os.environ.get("ROADBLOCK_TEST_DATA")
    if not folder:
        pytest.skip("ROADBLOCK_TEST_DATA does not name a folder of real street data")
    return Path(folder).resolve()


@pytest.fixture
def waited(monkeypatch):
    """The seconds slept before requests to a service. They pass at once, on a clock of its own."""
    from roadblock.readers.osm import _session

    slept, start = [], time.time()
    monkeypatch.setattr(_session, "sleep", slept.append)
    monkeypatch.setattr(_session, "now", lambda: start + sum(slept))
    return slept


@pytest.fixture
def server(tmp_path, monkeypatch, waited):
    """Overpass and Nominatim on loopback, with an empty cache."""
    monkeypatch.setenv("ROADBLOCK_CACHE", str(tmp_path / "cache"))
    with serve() as running:
        yield running


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["roadblock", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code, *capsys.readouterr())

    return run
