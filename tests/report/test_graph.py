from pathlib import Path

import networkx
import osmnx
import pytest

import roadblock

SCENARIOS = Path(__file__).parents[2] / "scenarios"
TRIP = {"sources": "-29.9265, -71.2540", "havens": "beyond:700 m"}
DATA = {"budget": 3, "evaders": [TRIP]}


@pytest.fixture(scope="module")
def plan():
    network = {"file": "coquimbo.graphml.gz", "around": TRIP["sources"], "radius": "1 km"}
    return roadblock.plan(
        roadblock.Scenario.from_dict(DATA | {"network": network}, folder=SCENARIOS)
    )


def test_the_graph_has_the_plans_roadblocks_and_flows_that_add_up(plan):
    graph = plan.to_graph()
    closed = {tuple(edge): rank for *edge, rank in graph.edges(keys=True, data="roadblock") if rank}
    assert closed == {tuple(arc): r["rank"] for r in plan.roadblocks for arc in r["arcs"]}
    for weight, arriving in (("passes_before", 1), ("passes_after", 1 - plan.capture_probability)):
        stopped = sum(0.8 * graph.edges[edge][weight] for edge in closed) * (arriving < 1)
        ends = sum(max(graph.in_degree(n, weight) - graph.out_degree(n, weight), 0) for n in graph)
        assert ends - stopped == pytest.approx(arriving)
    for tail, head, line in graph.edges(data="geometry"):
        ends = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (tail, head)]
        assert [line.coords[0], line.coords[-1]] == ends


def test_osmnx_draws_projects_and_saves_it_and_it_gives_the_same_plan(plan, tmp_path):
    graph = plan.to_graph()
    colours = ["red" if rank else "grey" for *_, rank in graph.edges(data="roadblock")]
    _, axes = osmnx.plot_graph(graph, edge_color=colours, show=False, close=True)
    assert len(axes.collections[0].get_paths()) == plan.to_dict()["network"]["arcs"]
    osmnx.save_graphml(graph, tmp_path / "plan.graphml")
    for copy in (osmnx.project_graph(graph), osmnx.load_graphml(tmp_path / "plan.graphml")):
        again = roadblock.plan(roadblock.Scenario.from_dict(DATA), graph=copy)
        assert again.capture_probability == pytest.approx(plan.capture_probability)


def test_a_network_with_no_coordinates_is_a_plain_graph():
    plan = roadblock.plan(roadblock.Scenario.from_file(SCENARIOS / "packets.toml"))
    graph = plan.to_graph()
    assert isinstance(graph, networkx.MultiDiGraph) and "crs" not in graph.graph
    assert graph.edges[plan.roadblocks[0]["arcs"][0]]["roadblock"] == 1
