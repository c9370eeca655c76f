"""Graphs of OSMnx and NetworkX, in memory or saved as GraphML."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.readers.graph._content import Edge, Graph, graph_from_networkx
    from roadblock.readers.graph._graph import streets_from_graph
    from roadblock.readers.graph._graphml import read_graphml
else:
    __getattr__ = lazy_exports(__name__)
