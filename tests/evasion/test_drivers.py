import math

import numpy as np
import pytest

from roadblock import InputError
from roadblock.evasion.drivers import ChainDriver, _trip_groups
from roadblock.evasion.drivers._kinds import DRIVERS
from roadblock.scenario import DRIVER_MODELS
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, modelled, planned

TOWN = grid_network(9, one_way=0.2, seed=3)


def test_a_slower_road_is_taken_with_the_odds_of_its_lost_time():
    network = network_from_arcs([("s", "t", 30), ("s", "t", 34), ("s", "t", 50)])
    result = planned(network, {"budget": 0, "evaders": [evader("s", "t", lambda_=0.25)]})
    odds = np.exp([0, -1, -5])
    assert result.flow_before == pytest.approx(odds / odds.sum())
    assert result.evaders[0].detour == pytest.approx(odds @ [30, 34, 50] / odds.sum() / 30 - 1)


@pytest.mark.parametrize("model", ["direct", "wandering"])
@pytest.mark.parametrize(("lambda_", "fast_share"), [(0, 0.5), (1000, 1)])
def test_extreme_lambdas_zero_times_and_self_loops_give_the_plain_answer(
    model, lambda_, fast_share
):
    rows = [("s", "a", 0), ("a", "a", 5), ("a", "t", 10), ("a", "t", 40), ("t", "t", 0)]
    data = {"budget": 0, "evaders": [evader("s", "t", lambda_=lambda_, model=model)]}
    flow = planned(network_from_arcs(rows), data).flow_before
    loops = 0.5 if (model, lambda_) == ("wandering", 0) else 0
    assert flow == pytest.approx([1, loops, fast_share, 1 - fast_share, 0])


def test_two_nodes_that_are_equally_far_but_for_rounding_have_no_move_between_them():
    rows = [("a", "x", 0.1), ("x", "t", 0.2), ("b", "t", 0.3), ("a", "b", 1)]
    assert 0.1 + 0.2 > 0.3
    result = planned(network_from_arcs(rows), {"budget": 0, "evaders": [evader("a", "t")]})
    assert result.flow_before[3] == 0


def test_evaders_with_no_route_are_named_and_are_not_captures():
    network = network_from_arcs([("a", "t", 5), ("t", "b", 5)])
    result = planned(network, {"budget": 1, "evaders": [evader("ab", "t")]})
    assert (result.stranded_probability, result.capture_probability) == (0.5, 0.4)
    assert "from node:b to node:t" in result.warnings[0]


def test_a_wrong_way_street_is_used_at_its_penalty_and_its_roadblock_stops_both():
    network = network_from_arcs([("s", "t", 100), ("m", "s", 10), ("m", "t", 10)])
    driver = evader("s", "t", lambda_=0.1, against_one_way="70 s")
    candidates = {"candidates": ["arc:m,s"], "on": "direction"}
    result = planned(network, {"budget": 1, "evaders": [driver], "roadblocks": candidates})
    assert result.capture_probability == pytest.approx(0.8 / (1 + math.exp(-1)))
    assert result.roadblocks[0].arcs == [("m", "s", 0)]


def test_a_detour_that_the_roads_do_not_allow_gets_a_warning():
    network = network_from_arcs([("s", "t", 100), ("s", "t", 110)])
    (driver,) = (
        model := modelled(network, {"evaders": [evader("s", "t", model="wandering")]})
    ).evaders
    assert (driver.driving.lambda_, driver.driving.detour) == pytest.approx((0, 0.05))
    assert "cannot make a detour of 20%" in model.warnings[0]


@pytest.mark.parametrize("invert", [False, True])
def test_each_road_that_crosses_the_distance_gets_an_equal_share(invert):
    town = grid_network(9)
    driver = {"sources": "node:40", "havens": "beyond:500 m", "invert": invert}
    result = planned(town, {"budget": 0, "evaders": [driver]})
    away = 200 * np.hypot(*(np.array(np.divmod(np.arange(81), 9)) - 4))
    crossing = (away[town.tail] < 500) & (away[town.head] >= 500)
    assert result.flow_before[crossing] == pytest.approx(np.full(20, 1 / 20))
    assert not result.flow_before[away[town.tail] >= 500].any()


def test_the_nearest_of_a_ring_and_a_place_is_one_target():
    driver = {"sources": "node:40", "havens": ["beyond:700 m", "node:41"], "lambda": 1000}
    result = planned(
        grid_network(9), {"budget": 0, "evaders": [driver | {"haven_choice": "nearest"}]}
    )
    assert [(haven.name, haven.share) for haven in result.evaders[0].havens] == [("node:41", 1)]


def test_inversion_is_one_chain_with_the_flows_of_the_trips_driven_backwards():
    havens = [80, 8, 44]
    data = {"budget": 0, "evaders": [evader([0], havens, invert=True)]}
    rows = list(zip(TOWN.head.tolist(), TOWN.tail.tolist(), TOWN.seconds, strict=True))
    backwards = planned(network_from_arcs(rows), {"budget": 0, "evaders": [evader(havens, [0])]})
    assert len(modelled(TOWN, data).threat.chains) == 1
    assert planned(TOWN, data).flow_before == pytest.approx(backwards.flow_before, abs=1e-12)


def test_too_many_chains_are_refused_with_the_remedies(monkeypatch):
    monkeypatch.setattr(_trip_groups, "MAX_CHAINS", 2)
    with pytest.raises(InputError, match=r"more than 2 chains.*invert = true"):
        modelled(TOWN, {"evaders": [evader([0], [8, 44, 80])]})


def test_every_model_that_a_scenario_may_name_has_a_driver():
    assert {name: issubclass(kind, ChainDriver) for name, kind in DRIVERS.items()} == DRIVER_MODELS
