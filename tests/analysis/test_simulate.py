from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks._cases import street_case
from benchmarks._navigator import simulate
from roadblock.analysis import simulated
from roadblock.common import silent
from roadblock.model import Problem
from roadblock.model._candidates import build_problem
from roadblock.problem import Candidates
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


def capture_by_a_true_clock(model, efficiency, ready):
    """Solve each chain exactly over states and whole seconds. Arcs must take even seconds."""
    captured, last = 0.0, int(ready.max())  # from then on, every roadblock is ready
    for each, chains in zip(model.evaders, model.getaways.chains, strict=True):
        seconds = np.zeros(len(model.arcs))
        seconds[each.trips.graph.arc] = each.trips.graph.seconds
        for chain in (model.incidence.over_arcs(one.chain, one.group.graph) for one in chains):
            on_arc, now = chain.arc >= 0, np.arange(last + 1)
            takes = np.where(on_arc, seconds[chain.arc], 0)[:, None]
            in_time = (
                now + (1 if model.sites.kind.at_junction else 0.5) * takes >= ready[chain.arc, None]
            )
            stopped = in_time * (efficiency[chain.arc] * on_arc)[:, None]
            arrival = chain.head[:, None], np.minimum(now + takes, last).astype(int)
            mass = np.zeros((chain.size, last + 1))
            mass[:, 0] = chain.entering(chain.starts)
            while mass.sum() > 1e-7:
                moving, mass = mass[chain.tail] * chain.probability[:, None], np.zeros_like(mass)
                captured += (moving * stopped).sum()
                np.add.at(mass, arrival, moving * (1 - stopped))
    return captured


def assert_agreement(model):
    """The figure never overstates a plan, and no plan beats itself with every post in time."""
    objective = build_problem(model, 3).objective
    plan, candidates = greedy(objective, 3), objective.candidates
    tally = simulate(model, *candidates.on_arcs(plan.chosen), runs=50_000, seed=1)
    at_once = model.threat.objective(replace(candidates, ready=np.zeros(len(candidates))))
    slack = 3 * tally.standard_error
    assert plan.value > 0.05
    assert plan.value - slack <= tally.capture_probability <= at_once.capture(plan.chosen) + slack
    return tally


@pytest.mark.parametrize("clock", [False, True], ids=["no clock", "clock"])
@pytest.mark.parametrize("on", ["street", "direction", "junction"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_simulated_getaways_bear_out_the_computed_capture(driver, on, clock):
    data = {"evaders": [evader([9, 18], [63, 39, 58]) | DRIVERS[driver]], "roadblocks": {"on": on}}
    response = {"response": {"delay": 15, "stations": ["node:45"]}} if clock else {}
    model = modelled(TOWN, data | response)
    tally = assert_agreement(model)
    assert tally.seconds / tally.fastest - 1 == pytest.approx(
        model.evaders[0].driving.detour, abs=0.01
    )


@pytest.mark.parametrize("detour", [0.05, 0.2, 0.6])
def test_the_simulated_detour_is_within_a_point_of_the_one_asked_for(detour):
    model = modelled(TOWN, {"evaders": [evader([0], [63, 39], model="wandering", detour=detour)]})
    tally = assert_agreement(model)
    assert tally.seconds / tally.fastest - 1 == pytest.approx(detour, abs=0.01)


def test_the_true_clock_catches_a_slow_driver_whom_the_computed_figure_leaves_out():
    network = network_from_arcs([("s", "a", 10), ("s", "a", 100), ("a", "t", 10)])
    model = modelled(network, {"evaders": [evader("s", "t", lambda_=0)], "response": {"delay": 60}})
    candidates = build_problem(model, 1).candidates
    assert len(candidates) == 0

    tally = simulate(model, np.array([0, 0, 1.0]), np.full(3, 60.0), runs=10_000, seed=0)
    assert tally.capture_probability == pytest.approx(0.5, abs=3 * tally.standard_error)


@pytest.mark.slow
@pytest.mark.parametrize("clock", [False, True], ids=["no clock", "clock"])
@pytest.mark.parametrize("on", ["street", "direction", "junction"])
@pytest.mark.parametrize("driver", ["direct", "wandering"])
@pytest.mark.parametrize("city", ["coquimbo", "malta"])
def test_the_same_holds_on_real_streets(city, driver, on, clock, request):
    if city == "malta":
        request.getfixturevalue("real_data")
    settings = {"clock": clock, "on": on, "evader": DRIVERS[driver]}
    assert_agreement(street_case(city, 2, sources=3, havens=2, budget=3, **settings).model())


@pytest.mark.parametrize("on", ["street", "junction"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_simulation_with_a_clock_equals_an_exact_solve_over_time(driver, on):
    town = replace(TOWN, seconds=2 * np.round(TOWN.seconds / 2))
    settings = DRIVERS[driver] | ({"against_one_way": 6} if driver == "wrong way" else {})
    data = {"evaders": [evader([9, 18], [63, 39]) | settings], "roadblocks": {"on": on}}
    model = modelled(town, data | {"response": {"delay": 0}})
    # A weak post on every arc, ready at about the time when the first driver could pass it.
    efficiency, ready = np.full(len(model.arcs), 0.1), np.zeros(len(model.arcs))
    graph, rng = model.evaders[0].trips.graph, np.random.default_rng(0)
    ready[graph.arc] = (graph.time_from(9)[graph.tail] + graph.seconds / 2).clip(
        max=300
    ) + rng.integers(-15, 15, len(graph.arc))
    exact = capture_by_a_true_clock(model, efficiency, ready)
    tally = simulate(model, efficiency, ready, runs=40_000, seed=1)
    assert tally.capture_probability == pytest.approx(exact, abs=3.5 * tally.standard_error)
    # What `--simulate` does, for the same posts as one candidate an arc.
    count = len(ready)
    posts = replace(Candidates.plain(csr_array(np.diag(efficiency)), np.ones(count)), ready=ready)
    problem = Problem(model, posts, *np.full((2, count), -1))
    drawn = simulated(problem, range(count), runs=20_000, seed=1, progress=silent)
    assert drawn.capture_probability == pytest.approx(exact, abs=3.5 * drawn.standard_error)
    assert 0.05 < exact < capture_by_a_true_clock(model, efficiency, 0 * ready) - 0.05
