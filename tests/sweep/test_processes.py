import multiprocessing.connection
import os
from dataclasses import replace

import pytest

from roadblock.network import Network
from roadblock.sweep import _processes
from roadblock.sweep._processes import in_processes
from tests.sweep.sweeping import in_this_process, listed, write_town


class Fatal:
    """Ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (9,)


def jobs_of(runs):
    return {str(number): job for number, (_, job) in enumerate(runs.listed)}


@pytest.mark.parametrize("count", [1, 2])
def test_a_death_and_an_exception_each_cost_one_run(tmp_path, count):
    runs = listed(write_town(tmp_path), vary=["budget=1,2"], each_source=True)
    jobs = jobs_of(runs)
    wanted = dict(in_this_process(jobs, runs.networks))
    jobs |= {"1": replace(jobs["1"], places=Fatal()), "3": replace(jobs["3"], scenario=None)}

    found = dict(in_processes(jobs, runs.networks, count=count))
    assert "died (exit status 9)" in found.pop("1").message
    assert found.pop("3").message.startswith("Unexpected AttributeError")
    assert found == {key: wanted[key] for key in "0245"}
    assert not multiprocessing.active_children()


def test_each_network_goes_to_a_worker_once(tmp_path, monkeypatch):
    vary = ["budget=1,2,3", "network.speeds.residential=20,40"]
    runs, sent = listed(write_town(tmp_path), vary=vary), []
    monkeypatch.setattr(Network, "__getstate__", lambda self: sent.append(self) or vars(self))
    found = dict(in_processes(jobs_of(runs), runs.networks, count=1))
    assert len(sent) == len(runs.networks) == 2
    assert found == dict(in_this_process(jobs_of(runs), runs.networks))


def test_no_wait_is_on_more_than_one_process(tmp_path, monkeypatch):
    """Windows waits for at most 61 handles, so the number must not grow with the workers."""
    widths, real = [], multiprocessing.connection.wait
    monkeypatch.setattr(
        multiprocessing.connection,
        "wait",
        lambda some, *a: widths.append(len(some)) or real(some, *a),
    )
    runs = listed(write_town(tmp_path), vary=["budget=1,2,3"])
    assert len(dict(in_processes(jobs_of(runs), runs.networks, count=3))) == 3
    assert max(widths, default=1) == 1
    assert real not in vars(_processes).values()
