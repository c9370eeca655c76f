import numpy as np
import pytest
import shapely

from roadblock.common import InputError
from roadblock.network import SITE_KINDS, points_along
from roadblock.places._forms import Match
from roadblock.places._sites import SiteFinder
from roadblock.readers import load_network
from roadblock.scenario import Scenario
from tests.builders import network_from_arcs
from tests.network.town import at, block, drawn, found, refusal, road, town

TOWN = town(
    *block(),
    road(["30", ("a", 800, 0), ("b", 1200, 0), ("end", 1400, 0)], "M1", "motorway", True),
    road([("c", 1200, 8), ("d", 800, 8), "31"], "M1", "motorway", True),
)


def written(arcs, network=TOWN):
    return " ".join(sorted("{}>{}".format(*network.arc_id(arc)) for arc in arcs))


@pytest.mark.parametrize(
    ("on", "wkt", "arcs"),
    [
        ("street", "POINT (90 20)", "00>10 10>00"),
        ("direction", "POINT (90 20)", "00>10 10>00"),
        ("junction", "POINT (90 20)", "01>00 10>00"),
        ("street", "POINT (1000 6)", "a>b c>d"),  # in the median
        ("street", "POINT (1000 7)", "c>d"),
        ("street", "POINT (1000 14)", "c>d"),
        ("street", "MULTIPOINT (90 20, 1000 1)", "00>10 10>00 a>b"),
        ("street", "LINESTRING (-5 8, 200 -6, 412 5)", "00>10 10>00 10>20 20>10"),
        ("direction", "LINESTRING (400 205, 200 204, 195 400)", "11>12 21>11"),
        ("direction", "LINESTRING (110 1, 90 1)", "10>00"),
        ("junction", "LINESTRING (0 0, 0 250)", "00>01 01>00 02>01 10>00 11>01"),
        ("street", "LINESTRING (800 1, 1200 1)", "a>b"),
        ("street", "LINESTRING (100 -50, 100 250)", "00>10 01>11 10>00 11>01"),
        ("street", "LINESTRING (10 190, 10 210)", "01>11 11>01"),
        ("street", "LINESTRING (1000 -20, 1000 30)", "a>b c>d"),
        ("street", "LINESTRING (1200 0, 9000 0)", "b>end"),
        ("street", "POLYGON ((-50 -50, 150 -50, 150 50, -50 50, -50 -50))", "00>10 10>00"),
        ("junction", "POLYGON ((-50 -50, 150 -50, 150 50, -50 50, -50 -50))", "01>00 10>00"),
    ],
)
def test_a_shape_stands_for_the_sites_a_planner_would_mean(on, wkt, arcs):
    assert written(SiteFinder(TOWN, SITE_KINDS[on]).arcs_of(Match("here", drawn(wkt)))[0]) == arcs


@pytest.mark.parametrize(
    ("on", "wkt", "said"),
    [
        ("street", "POINT (-3000 0)", "here is 3.0 km"),
        ("street", "LINESTRING (-3000 0, -3000 100)", "here is 3.0 km"),
        ("street", "POLYGON ((20 20, 40 20, 40 40, 20 20))", "Draw it larger"),
        ("street", "LINESTRING (50 50, 150 150)", "neither runs along"),
        ("direction", "LINESTRING (1400 0, 1250 0)", "against a one-way street"),
    ],
)
def test_a_shape_that_stands_for_no_site_is_an_error(on, wkt, said):
    with pytest.raises(InputError, match=said):
        SiteFinder(TOWN, SITE_KINDS[on]).arcs_of(Match("here", drawn(wkt)))


@pytest.mark.parametrize(
    ("on", "place", "arcs"),
    [
        ("street", "Row 0 & Column 0", "00>01 00>10 01>00 10>00"),
        ("direction", "node:00", "01>00 10>00"),
        ("junction", "node:a", "30>a"),
        ("street", "arc:00,10", "00>10 10>00"),
        ("direction", "arc:00,10,0", "00>10"),
        ("street", "street:row 3", "03>13 13>03 13>23 23>13 23>33 33>23"),
        ("street", "highway=motorway", "30>a a>b b>end c>d d>31"),
    ],
)
def test_sites_by_name(on, place, arcs):
    (site,) = found(TOWN, roadblocks={"on": on, "exclude": place}).exclude
    assert written(site.arcs) == arcs


@pytest.mark.parametrize(
    ("place", "said"),
    [
        ("arc:00,33", "lead to"),
        ("arc:00,10,4", "the key 0"),
        ("street:Row", "Write one in full"),
        ("highway=trunk", "classes are motorway, residential"),
    ],
)
def test_a_site_that_is_not_there_is_an_error(place, said):
    assert said in refusal(TOWN, roadblocks={"fixed": place})


def test_a_layers_own_columns_win_over_the_scenarios(tmp_path):
    rows = f"name,lat,lon,efficiency,cost\nGate,{at(90, 0)},0,\n,{at(-300, 100)},,2\n"
    (tmp_path / "a.csv").write_text(rows)
    layer = {"at": "file:a.csv", "efficiency": 0.5, "cost": 3}
    places = found(TOWN, folder=tmp_path, roadblocks={"by_site": layer})
    assert [(s.name, s.efficiency, s.cost) for s in places.by_site] == [
        ("Gate", 0, 3),
        (None, 0.5, 2),
    ]
    assert "line 3 (300 m)" in places.warnings[0]


def test_parallel_arcs_of_an_edge_list_are_told_apart_by_key():
    network = network_from_arcs([("a", "b", 1), ("a", "b", 2)])
    settings = {"on": "direction", "candidates": ["arc:a,b", "arc:a,b,1"]}
    sites = found(network, "node:a", "node:b", roadblocks=settings).candidates
    assert [site.arcs.tolist() for site in sites] == [[0, 1], [1]]


def test_a_real_streets_own_line_and_post_find_it_again(real_data):
    evader = {"sources": "node:1", "havens": "node:2"}
    data = {"network": {"file": "osm/monaco.osm.pbf"}, "evaders": evader}
    network = load_network(Scenario.from_dict(data, folder=real_data))
    finder, arcs = SiteFinder(network, SITE_KINDS["direction"]), np.arange(0, network.arc_count, 7)
    for arc, post in zip(arcs, points_along(network, network.street[arcs]), strict=True):
        assert finder.arcs_of(Match("", shapely.LineString(network.shape(arc))))[0].tolist() == [
            arc
        ]
        assert arc in finder.arcs_of(Match("", shapely.Point(post)))[0]
