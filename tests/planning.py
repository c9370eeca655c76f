"""Planning on a made-up network, with no file in between."""

from roadblock import Scenario
from roadblock.model import build_model
from roadblock.places import locate
from roadblock.planner import _plan_on
from roadblock.solve import Search


def evader(sources, havens, **settings):
    """Return an evader's table, with nodes for its places."""
    return {
        "sources": [f"node:{node}" for node in sources],
        "havens": [f"node:{node}" for node in havens],
    } | {key.removesuffix("_"): value for key, value in settings.items()}


def modelled(network, data):
    scenario = Scenario.from_dict(data)
    return build_model(scenario, network, locate(scenario, network))


def planned(network, data, method="best", **limits):
    scenario = Scenario.from_dict(data)
    return _plan_on(scenario, network, locate(scenario, network), Search(method, **limits))
