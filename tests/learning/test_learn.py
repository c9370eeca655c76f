"""`learn` finds the costs and the speeds that the trips were drawn with."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks._drawn_trips import drawn_routes, logged
from roadblock import InputError
from roadblock.evasion.drivers import turn_traits
from roadblock.learning import learn
from roadblock.learning._choices import Choices
from roadblock.trips import Hours, Recording, matched
from tests.builders import grid_network

GRID = grid_network(9, spacing_m=250)
IS_MAIN = np.isin(np.array(GRID.names)[GRID.name], ["Row 2", "Row 6", "Column 1", "Column 5"])


def town_at(main_kph, minor_kph):
    kph = np.where(IS_MAIN, main_kph, minor_kph)
    seconds = (3.6 * GRID.length_m / kph)[GRID.street]
    return replace(
        GRID, seconds=seconds, highway=1 + IS_MAIN, highways=["", "residential", "primary"]
    )


MAP, ROAD = town_at(50, 36), town_at(45, 24)


def test_costs_speeds_and_havens_are_recovered_and_predict_better():
    driver = {"lambda": 0.06, "costs": {"junction": 0.1, "turn": 0.5}}
    routes = drawn_routes(ROAD, 1500, 1, **driver)
    learned = learn(Recording("log", logged(ROAD, routes, 5, 5)), MAP)
    assert learned.matched == learned.trips == 1500
    # On a grid, most routes are equally long, so they say less of time than of turns.
    for name, true, error in (("second", 0.06, 0.02), ("turn", 0.5, 0.08)):
        found = learned.driver[name]
        assert abs(found.cost - true) < 3 * found.standard_error < 3 * error
    for name, true in (("primary", 45), ("residential", 24)):
        assert learned.speeds[name].kph == pytest.approx(true, rel=0.02)
        assert learned.by_highway[name].cost == pytest.approx(1, abs=0.15)
    assert learned.learned.log_likelihood > learned.usual.log_likelihood
    assert learned.learned.time_error < 0.03 and learned.usual.time_error > 0.1
    assert sum(haven.trips for haven in learned.havens) == 1500
    ends = np.array([ROAD.shape(route[-1])[-1] for route in routes])
    spots = [(haven.lon, haven.lat) for haven in learned.havens]
    mean = np.average(spots, axis=0, weights=[haven.trips for haven in learned.havens])
    assert mean == pytest.approx(ends.mean(axis=0), abs=3e-4)


def test_the_likelihood_is_that_of_a_dense_inverse():
    town = grid_network(4, spacing_m=300)
    trips = matched(Recording("log", logged(town, drawn_routes(town, 20, 0), 5, 0)), town)
    choices, costs = Choices(trips, trips.paths, town), np.array([0.2, 1.0, 4.0, 0.05, 0.05])
    graph, routes = choices.graph, choices.routes
    weight = np.zeros((len(graph.arc),) * 2)
    seconds = graph.seconds[graph.turns[1]]
    weight[graph.turns] = np.exp(turn_traits(town, graph) @ -costs[:3] - 0.05 * seconds)
    total = np.linalg.inv(np.eye(len(weight)) - weight)
    expected = [np.log(weight[r[:-1], r[1:]].prod() / total[r[0], r[-1]]) for r in routes]
    found = choices.rivals(np.arange(len(routes)), costs, 2, np.random.default_rng(0), print)
    assert len(routes) > 3 and found.log_likelihood == pytest.approx(expected, abs=1e-6)


def test_hours_pick_the_trips_that_give_the_speeds():
    routes = drawn_routes(MAP, 240, 2)
    free, jammed = (logged(town, routes, 10, 5) for town in (MAP, ROAD))
    rush = Hours.from_flags("7-12", None)
    log = Recording("log", [b if rush.holds(b) else a for a, b in zip(free, jammed, strict=True)])
    for text, kph in (("7-12", 24), ("12-7", 36)):
        learned = learn(log, MAP, Hours.from_flags(text, "UTC"))
        assert learned.speeds["residential"].kph == pytest.approx(kph, rel=0.04)
    with pytest.raises(InputError, match="Widen the hours"):
        learn(log, MAP, Hours.from_flags("7:30-7:31", None))


def test_few_trips_or_none_with_times():
    trips = [
        replace(t, seconds=t.seconds * np.nan) for t in logged(MAP, drawn_routes(MAP, 6, 3), 10, 5)
    ]
    learned = learn(Recording("log", trips), MAP)
    assert not learned.speeds and learned.learned.time_error is None
    assert "few to learn from" in learned.warnings[0] and "no times" in learned.warnings[1]
    with pytest.raises(InputError, match="has 2 trips that can be used"):
        learn(Recording("log", trips[:2]), MAP)


def test_sparse_fixes_do_not_make_the_driver_seem_more_single_minded(monkeypatch):
    town = grid_network(12, spacing_m=90)
    routes = drawn_routes(town, 1200, 1, **{"lambda": 0.06, "costs": {"turn": 0.5}})
    recording = Recording("log", logged(town, routes, 15, 8))
    turn = learn(recording, town).driver["turn"]
    monkeypatch.setattr("roadblock.learning._sparse._SPARSE_S", np.inf)
    biased = learn(recording, town).driver["turn"]
    assert biased.cost - 0.5 > 3 * biased.standard_error
    assert abs(turn.cost - 0.5) < (biased.cost - 0.5) / 2
