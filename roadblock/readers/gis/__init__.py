"""Layers of lines: a city's centre lines, a saved graph, or the streets of a plan."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.readers.gis._address_ranges import houses_in_layer
    from roadblock.readers.gis._layer_kinds import streets_from_layer
else:
    __getattr__ = lazy_exports(__name__)
