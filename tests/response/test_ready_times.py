"""Ready times from plain inputs, against NetworkX's shortest paths."""

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock.common import StepCache
from roadblock.network import AccessProfile, Conditions
from roadblock.response import ReadyTimes, TravelTimes, Unit
from tests.builders import grid_network
from tests.planning import evader, modelled


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_unit_sets_off_when_it_is_free_from_where_it_is_and_keeps_off_closed_streets(seed):
    rng, town, cache = np.random.default_rng(seed), grid_network(4, seed=seed), StepCache()
    sites = modelled(town, {"evaders": [evader([0], [15])]}).sites
    units = [Unit("A", int(rng.integers(16)), 30.0, 1), Unit("B", int(rng.integers(16)), 200.0, 1)]
    # One cache serves all three, so a drive that was kept must not outlive a closure.
    for count in (0, 8, 3):
        closed = rng.choice(town.street_count, count, replace=False)
        shut, positions = np.isin(town.street, closed), [unit.position for unit in units]
        profile = AccessProfile(conditions=Conditions.of(np.ones(town.arc_count), shut, shut))
        travel = TravelTimes(town, sites, profile, positions, 0, cache)
        response = ReadyTimes(travel, units, delay_s=0, setup_s=7, pace=1.25)
        is_open, graph = (
            ~np.isin(town.street, list(closed)),
            networkx.empty_graph(16, networkx.DiGraph),
        )
        graph.add_weighted_edges_from(
            zip(town.tail[is_open], town.head[is_open], town.seconds[is_open], strict=True)
        )
        for index, unit in enumerate(units):
            time = networkx.single_source_dijkstra_path_length(graph, unit.position)
            drive = np.full(town.street_count, np.inf)
            for arc in np.flatnonzero(is_open):
                to_post = time.get(town.tail[arc], np.inf) + town.seconds[arc] / 2
                drive[town.street[arc]] = min(drive[town.street[arc]], to_post)
            found = response.ready_s(index, np.arange(town.street_count))
            assert found == pytest.approx(unit.available_s + drive / 1.25 + 7)
