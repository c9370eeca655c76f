"""The roads that are taken for exits, and the words for a point, on made-up towns."""

from dataclasses import replace

import pytest

from roadblock.network import Labels, road_name_in
from roadblock.places import exit_nodes
from tests.network.town import block, position, road, town

TOWN = block(size=6)
WEST = road(["02", ("west", -400, 400)], "West Road", "primary")


def exits(*roads, **fields):
    network = replace(town(*TOWN, *roads), **fields)
    return {network.node_id(node) for node in exit_nodes(network)}


def test_a_main_road_that_ends_in_a_loop_is_one_exit():
    divided = road(
        ["52", ("a", 1500, 390), ("tip", 1800, 400), ("b", 1500, 410), "52"], "", "trunk", True
    )
    roundabout = [
        road(["20", ("in", 400, -500)], "", "primary"),
        road(
            ["in", ("r1", 380, -520), ("r2", 400, -540), ("r3", 420, -520), "in"],
            "",
            "primary",
            True,
        ),
    ]
    assert exits(WEST, divided, *roundabout) == {"west", "tip", "r2"}


def test_a_cul_de_sac_and_a_winding_valley_road_are_no_exits():
    bends = [(f"v{i}", 400 + 600 * (i % 2), 1100 + 100 * i) for i in range(8)]
    valley, straight = (
        road(["25", *bends], "", "secondary"),
        road(["20", ("south", 400, -4000)], "", "secondary"),
    )
    assert exits(WEST, valley, straight, road(["52", ("close", 1300, 400)])) == {"west", "south"}


def test_with_no_classes_a_through_road_is_told_by_its_run_and_name():
    straight_on = road(["52", ("east", 1300, 400)], "Row 2")
    close, bridge = (
        road(["02", ("court", -100, 400)], "Oak Ct"),
        road(["20", ("over", 600, -200)], "Old Bridge"),
    )
    assert exits(straight_on, close, bridge, road(["25", ("lane", 500, 1100)], "Lane")) == {
        "east",
        "over",
    }


def test_an_island_is_left_by_ferry_alone():
    box = [*position(-5000, -5000)[::-1], *position(6000, 6000)[::-1]]
    assert exits(WEST, road(["55", ("port", 40_000, 40_000)], "", "ferry"), box=box) == {"port"}


@pytest.mark.parametrize(
    ("roads", "landmarks", "label"),
    [
        ([road([("a", 0, 0), ("b", 4000, 0)], "CG-2")], [], "CG-2 at 48.00000, 11.02688"),
        (
            [road([("a", 0, 0), ("b", 4000, 0)], "CG-2")],
            [("Bank", *position(0, 0)[::-1])],
            "CG-2, 2.0 km east of Bank",
        ),
        (
            [
                road([("a", 0, 0), ("b", 0, 900)], "A 659", "motorway", True),
                road(["a", ("c", 50, 0)], "A 6"),
            ],
            [],
            "A 659 northbound off A 6, 450 m north of the junction",
        ),
        (
            [road([("a", 0, 0), ("b", 90, 0)], "79"), road(["a", ("c", 0, 50)], "Link")],
            [],
            "Road 79 off Link",
        ),
        (
            [
                road([("a", 0, 0), ("b", 200, 0)]),
                road([("c", 100, 2500), ("d", 100, 3000)], "Far Lane"),
            ],
            [],
            "Side street, 2.5 km south of Far Lane",
        ),
    ],
)
def test_a_label_can_be_read_over_a_radio(roads, landmarks, label):
    assert Labels(town(*roads), landmarks).street(0) == label


@pytest.mark.parametrize(
    ("name", "highway", "read"),
    [
        ("Road to the Isles", "primary", "Road to the Isles"),
        ("", "primary_link", ""),
        ("", "service", ""),
    ],
)
def test_a_label_gives_back_its_road_s_name(name, highway, read):
    roads = road([("a", 0, 0), ("b", 0, 900)], name, highway), road(["a", ("c", 50, 0)], "A 6")
    for one_direction in (False, True):
        assert road_name_in(Labels(town(*roads)).street(0, one_direction=one_direction)) == read
