"""Where the ways, rows and edges of the street data lie on the network."""

from typing import NamedTuple

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import Network, piece_spans


class FeaturePieces(NamedTuple):
    """Straight pieces of arcs."""

    feature: IntArray
    arc: IntArray
    share: FloatArray  # of the arc's length
    is_against: BoolArray  # the arc runs against the feature as it was drawn


def feature_pieces(network: Network, features: IntArray) -> FeaturePieces:
    """Return the pieces of some features, once for each direction that the network has."""
    geometry, none = network.geometry, np.empty(0, dtype=np.int64)
    if geometry is None or geometry.feature is None or not len(features):
        return FeaturePieces(none, none, np.empty(0), none.astype(bool))
    is_wanted = np.isin(np.abs(geometry.feature) - 1, features)
    streets = np.flatnonzero(np.logical_or.reduceat(is_wanted, geometry.offsets[:-1]))
    first, owner, spans = piece_spans(network, streets)
    arc_of = np.full((network.street_count, 2), -1)
    arc_of[network.street, network.backward.astype(int)] = np.arange(network.arc_count)
    arcs = arc_of[streets[owner]]
    piece, side = np.nonzero((arcs >= 0) & is_wanted[first, None])
    mark = geometry.feature[first[piece]]
    share = np.diff(spans)[piece, 0]
    return FeaturePieces(np.abs(mark) - 1, arcs[piece, side], share, (mark < 0) != (side == 1))
