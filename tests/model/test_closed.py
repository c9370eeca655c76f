"""`traffic.closed`, against the map that lacks the street."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, planned

TOWN = grid_network(4)
ROWS = list(zip(TOWN.tail.tolist(), TOWN.head.tolist(), TOWN.seconds.tolist(), strict=True))


@settings(max_examples=12)
@given(st.integers(0, TOWN.street_count - 1))
def test_a_closed_street_is_as_none_to_him_and_to_the_cars(street):
    data = {"budget": 2, "evaders": [evader([0], [15, 3])], "roadblocks": {"efficiency": 0.6}}
    data["response"] = {"stations": [{"at": f"node:{node}", "cars": 1} for node in (6, 13)]}
    tail, head, _ = ROWS[np.argmax(TOWN.street == street)]
    closed = data | {"traffic": {"closed": f"arc:{tail},{head}"}}
    fewer = network_from_arcs([row for row in ROWS if {*row[:2]} != {tail, head}])
    expected = planned(fewer, data, "exact").capture_probability
    assert planned(network_from_arcs(ROWS), closed, "exact").capture_probability == pytest.approx(
        expected
    )
