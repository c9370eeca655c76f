import os
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from distributed import Client

from roadblock import RoadblockError
from roadblock.sweep import run_sweep, workers_from_flags
from roadblock.sweep._cluster import on_cluster
from roadblock.sweep.report import sweep_document
from tests.sweep.sweeping import ROOT, listed, roadblock_sweep, swept, write_town

pytestmark = pytest.mark.slow

IMPATIENT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
MANY = ["budget=1,2,3,4", "response.delay=0,5,10,15,20"]


@pytest.fixture
def start(tmp_path_factory):
    """Start a scheduler, or a worker for one. Returns its address and its process."""
    processes = []

    def node(*scheduler):
        folder = tmp_path_factory.mktemp("node")
        processes.append(
            subprocess.Popen(
                [sys.executable, Path(__file__).with_name("dask_node.py"), *scheduler],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)},
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        address = processes[-1].stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        return address, processes[-1]

    yield node
    for process in processes:
        process.kill()
        process.communicate()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, start):
    address, _ = start()
    workers = dict(start(address) for _ in range(2))
    file = write_town(tmp_path)
    local = swept(file, vary=MANY, each_source=True, workers=workers_from_flags(2, None))
    runs = listed(file, vary=MANY, each_source=True)
    for name in ("town.toml", "town.osm", "banks.csv"):  # workers need no files
        (tmp_path / name).unlink()

    def losing_one(jobs, networks):
        for number, ended in enumerate(on_cluster(jobs, networks, address=address)):
            if number == 5:
                victim, tasks = max(watcher.processing().items(), key=lambda pair: len(pair[1]))
                assert tasks
                workers.pop(victim).kill()
            yield ended

    with Client(address, set_as_default=False) as watcher:
        remote = run_sweep(runs, losing_one, tmp_path / "remote")
        assert list(watcher.nthreads()) == list(workers)
        (plugins,) = watcher.run(lambda dask_worker: list(dask_worker.plugins)).values()
    assert not [name for name in plugins if name.startswith("roadblock")]
    assert (len(workers), len(remote.planned), remote.resumed) == (1, 60, 0)
    assert sweep_document(remote) == sweep_document(local)


def test_a_scheduler_that_dies_ends_the_sweep_and_keeps_its_finished_runs(tmp_path, start):
    address, scheduler = start()
    start(address)
    file = write_town(tmp_path)

    def losing_the_scheduler(jobs, networks):
        for ended in on_cluster(jobs, networks, address=address):
            scheduler.kill()
            yield ended

    options = partial(swept, file, vary=MANY, each_source=True)
    with pytest.raises(RoadblockError, match="has stopped answering"):
        options(workers=losing_the_scheduler)
    assert 0 < options().resumed < 60


def test_the_command_waits_only_so_long_for_a_worker(tmp_path, start):
    address, _ = start()
    flags = write_town(tmp_path), "--scheduler", address, "--out", tmp_path / "out"
    done = roadblock_sweep(*flags, env=os.environ | IMPATIENT)
    assert done.returncode == 1
    assert "has had no worker for 2 s" in done.stderr

    start(address)
    assert roadblock_sweep(*flags).returncode == 0
    assert (tmp_path / "out" / "sweep.html").is_file()


def test_a_scheduler_that_is_not_there_gets_one_message(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        flags = "--scheduler", address, "--out", tmp_path / "out"
        done = roadblock_sweep(write_town(tmp_path), *flags, env=os.environ | IMPATIENT)
    assert done.returncode == 1
    assert f"Error: No Dask scheduler answered at {address} within 2 s" in done.stderr


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RoadblockError, match=r'pip install "\.\[dask\]"'):
        workers_from_flags(None, "tcp://127.0.0.1:1")
