"""More cores give the same result sooner."""

import os
import threading
from itertools import count

import pytest

from roadblock.common import _threads, in_threads
from roadblock.report.content import plan_document
from tests.builders import grid_network
from tests.planning import evader, planned


@pytest.fixture
def cores(monkeypatch):
    """Set the number of cores, and share out even the smallest work."""
    monkeypatch.setattr(_threads, "_LEAST_SIZE", 1)
    return lambda n: monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(n), raising=False)


def test_results_come_in_order_though_a_later_one_ends_first(cores):
    cores(2)
    second_is_done = threading.Event()

    def work(item):
        if item:
            second_is_done.set()
        return item, second_is_done.wait(10)

    assert list(in_threads(work, range(5))) == [(item, True) for item in range(5)]


def test_an_error_comes_in_its_turn_and_ends_the_work(cores):
    cores(2)
    items, threads = count(-2), threading.active_count()
    results = in_threads(lambda item: 2 // item, items)
    assert [next(results), next(results)] == [-1, -2]
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert next(items) <= 3 and threading.active_count() <= threads


@pytest.mark.parametrize(
    ("preset", "model"),
    [("basic", "direct"), ("basic", "wandering"), ("fleeing", "typical"), ("fleeing", "mixed")],
)
def test_a_plan_is_the_same_on_any_number_of_cores(cores, monkeypatch, preset, model):
    pools, pool = [], _threads.ThreadPoolExecutor
    monkeypatch.setattr(_threads, "ThreadPoolExecutor", lambda n: pools.append(n) or pool(n))
    data = {"preset": preset, "budget": 3, "evaders": [evader([0, 3], [63, 56, 7], model=model)]}
    if preset != "basic":
        data["uncertainty"] = {"draws": 4000}

    def plan_on(count):
        cores(count)
        return plan_document(planned(grid_network(8, spacing_m=300), data)) | {"seconds": None}

    assert plan_on(1) == plan_on(3)
    assert set(pools) == {3}
