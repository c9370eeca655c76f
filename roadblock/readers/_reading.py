"""One reading of street data: its settings, and the last steps that all readers share."""

from collections.abc import Sequence
from dataclasses import replace

from roadblock.network import Network
from roadblock.readers import graph, osm
from roadblock.readers._summary import check_speed_classes, summarise
from roadblock.readers.streets import (
    MARGIN_M,
    Area,
    Remarks,
    Rules,
    Streets,
    cut_streets,
    network_from_streets,
)
from roadblock.scenario import NetworkSettings


class Reading:
    """The rules to read by, the area to cut to, and the remarks made so far."""

    def __init__(self, settings: NetworkSettings, area: Area | None) -> None:
        self.settings, self.area = settings, area
        self.rules = Rules.of(settings)
        self.remarks = Remarks()

    def warn_of_idle_keys(self, idle: Sequence[str]) -> None:
        """Warn of each of these keys, which the format has no use for, that is set."""
        given = self.settings.model_dump(exclude_none=True)
        self.remarks.warnings += [
            f"network.{key} is for GIS layers, and has no effect here."
            for key in idle
            if given.get(key)
        ]

    def from_streets(self, streets: Streets) -> Network:
        """Return the network of those streets that reach into the area."""
        if self.area is not None:
            streets = cut_streets(streets, self.area, self.remarks)
        return self._finished(streets)

    def from_graph(self, content: "graph.Graph") -> Network:
        """Return the network of a graph."""
        crs = self.settings.crs
        return self.from_streets(graph.streets_from_graph(content, self.rules, crs, self.remarks))

    def from_ways(self, ways: "osm.Ways", margin_m: float = MARGIN_M) -> Network:
        """Return the network of OpenStreetMap's ways, which are cut to the area node by node."""
        streets = osm.streets_from_ways(ways, self.rules, self.area, self.remarks, margin_m)
        return replace(self._finished(streets), box=ways.box, towns=ways.towns or None)

    def _finished(self, streets: Streets) -> Network:
        network = streets.with_turns(network_from_streets(streets, self.remarks))
        standard = {name: self.rules.standard(name) for name in network.highways}
        network = replace(network, standard_classes={k: v for k, v in standard.items() if k != v})
        check_speed_classes(network, self.rules)
        summarise(network)
        return network
