"""What each move costs the `typical` driver: its time, and its turn.

The costs were fitted to the taxi trips in Porto of Moreira-Matias and others (Taxi Service
Trajectory, ECML/PKDD 2015, CC BY 4.0), and rounded.
"""

import numpy as np

from roadblock.common import BoolArray, FloatArray
from roadblock.network import (
    NO_CLASS,
    TURN_DEGREES,
    U_TURN_DEGREES,
    AccessProfile,
    Network,
    RoutingGraph,
    turn_degrees,
)
from roadblock.scenario import Evader

USUAL_COSTS = {"second": 0.045, "junction": 0.22, "turn": 1.1, "u_turn": 4.7}
TURN_TRAITS = ("junction", "turn", "u_turn")


def time_costs(evader: Evader, network: Network) -> tuple[float, FloatArray]:
    """Return what a second costs an evader: as a rule, and on each of `network.highways`."""
    usual = USUAL_COSTS["second"] if evader.lambda_ is None else min(evader.lambda_, 1e6)
    factors = evader.costs.by_highway if evader.costs else {}
    names = zip(network.highways, network.classes, strict=True)
    return usual, usual * np.array(
        [factors.get(name or NO_CLASS, factors.get(osm, 1.0)) for name, osm in names]
    )


def move_costs(
    evader: Evader, network: Network, graph: RoutingGraph, profile: AccessProfile
) -> tuple[FloatArray, FloatArray]:
    """Return the cost of the time on each edge, and that of each of `turns`."""
    driving = time_costs(evader, network)[1][network.highway[graph.street]] * graph.seconds
    if profile.conditions:  # traffic that slows all streets alike changes his clock, not his route
        driving /= profile.conditions.mean_slowing(network)
    costs = USUAL_COSTS | (evader.costs.model_dump(exclude_none=True) if evader.costs else {})
    turning = turn_traits(network, graph) @ np.array([costs[name] for name in TURN_TRAITS])
    return driving, turning


def turn_traits(network: Network, graph: RoutingGraph) -> BoolArray:
    """Say which of `TURN_TRAITS` each of a graph's `turns` has. With no map, none has an angle."""
    (came, goes), degrees = graph.turns, turn_degrees(network, graph)
    back = graph.is_u_turn(came, goes)
    has_choice = (np.bincount(came, ~back, len(graph.arc)) > 1)[came]
    is_u_turn = back | (has_choice & (degrees > U_TURN_DEGREES))
    is_turn = has_choice & (degrees >= TURN_DEGREES) & ~is_u_turn
    return np.column_stack([has_choice, is_turn, is_u_turn])
