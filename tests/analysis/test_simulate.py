import numpy as np
import pytest

from benchmarks._cases import street_case
from roadblock.analysis._simulate import simulate
from roadblock.markov import Objective
from roadblock.model import build_menu
from roadblock.solve._greedy import greedy
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, modelled

TOWN = grid_network(8, one_way=0.15, seed=1)
DRIVERS = {
    "direct": {},
    "nearest": {"haven_choice": "nearest"},
    "inverted": {"invert": True},
    "wandering": {"model": "wandering"},
    "u-turns": {"model": "wandering", "u_turns": True, "detour": "50%"},
    "wrong way": {"model": "wandering", "against_one_way": 5},
    "beyond": {"havens": "beyond:700 m"},
}


def computed_and_simulated(model, runs=20_000):
    objective = Objective(model.chains, build_menu(model, 3).options)
    plan = greedy(objective, 3)
    return plan.value, simulate(model, *objective.options.on_arcs(plan.chosen), runs=runs, seed=1)


def assert_agreement(model):
    computed, tally = computed_and_simulated(model)
    errors = (tally.capture_probability - computed) / tally.standard_error
    assert computed > 0.05
    assert errors >= -3
    assert errors <= 3 or model.clock is not None
    return tally


@pytest.mark.parametrize("clock", [False, True], ids=["no clock", "clock"])
@pytest.mark.parametrize("on", ["street", "direction", "junction"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_simulated_getaways_bear_out_the_computed_capture(driver, on, clock):
    data = {"evaders": [evader([9, 18], [63, 39, 58]) | DRIVERS[driver]], "roadblocks": {"on": on}}
    response = {"response": {"delay": 15, "stations": ["node:45"]}} if clock else {}
    model = modelled(TOWN, data | response)
    tally = assert_agreement(model)
    assert tally.seconds / tally.fastest - 1 == pytest.approx(model.drivers[0].detour, abs=0.01)


@pytest.mark.parametrize("detour", [0.05, 0.2, 0.6])
def test_the_simulated_detour_is_within_a_point_of_the_one_asked_for(detour):
    model = modelled(TOWN, {"evaders": [evader([0], [63, 39], model="wandering", detour=detour)]})
    tally = computed_and_simulated(model)[1]
    assert tally.seconds / tally.fastest - 1 == pytest.approx(detour, abs=0.01)


def test_the_true_clock_catches_a_slow_driver_whom_the_computed_figure_leaves_out():
    network = network_from_arcs([("s", "a", 10), ("s", "a", 100), ("a", "t", 10)])
    model = modelled(network, {"evaders": [evader("s", "t", lambda_=0)], "response": {"delay": 60}})
    options = build_menu(model, 1).options
    assert len(options) == 0

    tally = simulate(model, np.array([0, 0, 1.0]), np.full(3, 60.0), runs=10_000, seed=0)
    assert tally.capture_probability == pytest.approx(0.5, abs=3 * tally.standard_error)


@pytest.mark.parametrize("clock", [False, True], ids=["no clock", "clock"])
@pytest.mark.parametrize("on", ["street", "direction", "junction"])
@pytest.mark.parametrize("driver", ["direct", "wandering"])
@pytest.mark.parametrize("city", ["coquimbo", "malta"])
def test_the_same_holds_on_real_streets(city, driver, on, clock, request):
    if city == "malta":
        request.getfixturevalue("real_data")
    settings = {"clock": clock, "on": on, "evader": DRIVERS[driver]}
    assert_agreement(street_case(city, 2, sources=3, havens=2, budget=3, **settings).model())
