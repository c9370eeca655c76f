"""Planning on a made-up network, with no file in between."""

from roadblock import Scenario
from roadblock.planning import Case
from roadblock.solve import Search


def evader(sources, havens, **settings):
    """Return an evader's table, with nodes for its places."""
    return {
        "sources": [f"node:{node}" for node in sources],
        "havens": [f"node:{node}" for node in havens],
    } | {key.removesuffix("_"): value for key, value in settings.items()}


def modelled(network, data):
    return Case(Scenario.from_dict(data), network).model


def planned(network, data, method="best", **limits):
    return Case(Scenario.from_dict(data), network).plan(Search(method, **limits))
