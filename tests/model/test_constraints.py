import pytest

from roadblock import InputError
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, planned

ROAD = network_from_arcs([("s", "a", 40), ("a", "b", 40), ("b", "t", 40), ("p", "a", 10)])


def on_the_road(method="best", **data):
    return planned(ROAD, {"evaders": [evader("s", "t")]} | data, method)


def test_a_roadblock_says_who_goes_when_it_is_ready_and_what_is_to_spare():
    response = {"delay": 20, "setup": 5, "stations": [{"at": "node:p", "name": "Quay"}]}
    result = on_the_road(budget=3, response=response)
    timing = [(r.arcs[0][0], r.station, r.ready_s, r.margin_s) for r in result.roadblocks]
    assert sorted(timing) == [("a", "Quay", 55, 5), ("b", "Quay", 95, 5)]
    assert "1 of the budget of 3 is not used" in result.warnings[0]


def test_of_equal_gains_the_larger_margin_wins():
    (roadblock,) = on_the_road(budget=1, response={"delay": 10}).roadblocks
    assert (roadblock.arcs, roadblock.margin_s) == ([("b", "t", 0)], 90)


def test_the_escape_that_no_roadblock_could_stop_in_time_is_reported():
    data = {"budget": 1, "evaders": [evader("s", "at")], "response": {"delay": 30}}
    assert planned(ROAD, data).unstoppable_probability == 0.5


def test_a_station_sends_no_more_than_its_cars():
    result = on_the_road(budget=3, response={"stations": [{"at": "node:p", "cars": 1}]})
    assert len(result.roadblocks) == 1
    assert "every car of the stations is out" in result.warnings[0]


def test_fixed_roadblocks_rank_first_and_use_neither_budget_nor_time():
    fixed = {"fixed": [{"at": "arc:s,a", "efficiency": 0.5}]}
    result = on_the_road(budget=1, roadblocks=fixed, response={"delay": 60})
    assert [(r.fixed, r.cost, r.ready_s) for r in result.roadblocks] == [
        (True, 0, 0),
        (False, 1, 60),
    ]
    assert result.capture_probability == pytest.approx(0.9)


@pytest.mark.parametrize("method", ["priority", "best"])
def test_a_cheap_device_gives_way_to_a_better_one_at_the_only_site(method):
    devices = [
        {"name": "Camera", "efficiency": 0.3},
        {"name": "Wall", "efficiency": 0.9, "cost": 4},
    ]
    result = on_the_road(method, budget=5, roadblocks={"devices": devices, "candidates": "arc:a,b"})
    assert [r.device for r in result.roadblocks] == ["Wall"]


def test_a_road_class_sets_the_terms_and_one_that_is_absent_is_named():
    classes = {"residential": {"efficiency": 0.5, "cost": 2}, "residental": {"cost": 9}}
    data = {"budget": 3, "evaders": [evader([0], [8])], "roadblocks": {"by_highway": classes}}
    result = planned(grid_network(3), data)
    assert [(r.efficiency, r.cost) for r in result.roadblocks] == [(0.5, 2)]
    assert 'Did you mean "residential"' in result.warnings[-1]


def test_posts_in_a_row_are_told_apart_and_their_assumption_is_stated():
    positions = {node: (48 + node / 3000, 11.0) for node in range(5)}
    rows = [(node, node + 1, 5) for node in range(4)]
    names = {row[:2]: "Mill Lane" for row in rows}
    network = network_from_arcs(rows, positions=positions, names=names)
    sites = {"candidates": ["arc:1,2", "arc:2,3"]}
    result = planned(network, {"budget": 2, "evaders": [evader([0], [4])], "roadblocks": sites})
    assert len({r.label for r in result.roadblocks}) == 2
    assert "Roadblocks 1 and 2 stand one behind the other" in result.assumptions[-1]

    twins = network_from_arcs([("s", "t", 5), ("s", "t", 5)])
    result = planned(twins, {"budget": 2, "evaders": [evader("s", "t")]})
    assert len({r.label for r in result.roadblocks}) == 2


def test_a_budget_that_buys_nothing_says_so():
    result = on_the_road(budget=1, roadblocks={"cost": 2})
    assert not result.roadblocks
    assert "the cheapest roadblock costs 2" in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"roadblocks": {"fixed": "arc:a,b", "exclude": "node:a"}}, r"fixed\[1\].*exclude\[1\]"),
        ({"roadblocks": {"candidates": "arc:a,b", "exclude": "node:b"}}, "exclude.*candidates"),
        ({"response": {"stations": [{"at": "node:p", "cars": 0}]}}, "cars = 0"),
        ({"budget": None}, "no budget"),
    ],
)
def test_constraints_that_cannot_be_met_name_the_conflict(data, said):
    with pytest.raises(InputError, match=said):
        on_the_road(**{"budget": 1} | data)


def test_a_plan_that_rests_on_a_few_seconds_says_so():
    assert not on_the_road(budget=1, response={"delay": 70}).warnings
    assert "under 20 s to spare" in on_the_road(budget=1, response={"delay": 90}).warnings[0]


def test_stations_with_no_route_to_the_getaway_are_named_as_the_cause():
    result = on_the_road(budget=1, response={"stations": ["node:t"]})
    assert any("No station has a route" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("cost", "budget", "count"), [(0.1, 0.3, 3), (7500000.15, 22500000.45, 3), (1e-10, 2e-10, 2)]
)
def test_rounding_neither_loses_nor_adds_a_roadblock_in_any_currency(cost, budget, count):
    result = on_the_road("exact", budget=budget, roadblocks={"cost": cost})
    assert len(result.roadblocks) == count
    assert result.optimal


@pytest.mark.parametrize(
    ("budget", "cars", "warned"), [(3, None, True), (2, None, False), (3, 3, False)]
)
def test_a_station_that_sends_many_cars_unasked_is_named(budget, cars, warned):
    result = on_the_road(
        budget=budget, response={"stations": [{"at": "node:s", "name": "Echo 1", "cars": cars}]}
    )
    assert len(result.roadblocks) == budget
    assert any("Echo 1 sends 3" in warning for warning in result.warnings) == warned
