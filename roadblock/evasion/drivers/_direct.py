"""`direct`: the paper's non-retreating evader (section 4.4), whose chain has no cycles."""

import numpy as np

from roadblock.common import grouped
from roadblock.evasion.drivers._chain_driver import ChainDriver
from roadblock.evasion.drivers._moves import SAME_TIME, MoveSet, move_set_from, normalised_by_state
from roadblock.evasion.drivers._trip_groups import GroupChain, TripGroup
from roadblock.markov import NO_ARC, Chain, Start, TriangularSolver


class DirectDriver(ChainDriver):
    """Every move brings him nearer to his haven or, with `invert`, further from his source."""

    habit = "always heads for the haven"

    def chain(self, group: TripGroup, lambda_: float) -> GroupChain:
        if group.inverted:
            ends = [destination.end for destination in group.destinations]
            return GroupChain(group, _inverted_chain(group, lambda_), ends)
        moves = _moves(group)
        return moves.labelled(moves.chain(lambda_))


def _moves(group: TripGroup) -> MoveSet:
    """Return the moves that bring the target nearer."""
    graph, time = group.graph, group.time
    edge = np.flatnonzero(
        time.take(graph.head) < np.repeat(time - SAME_TIME, np.diff(graph.indptr))
    )
    # Some move from each node lies on a fastest route, so the regrets already start at 0.
    return move_set_from(
        group, graph.tail.take(edge), graph.head.take(edge), edge, None, group.sources
    )


def _inverted_chain(group: TripGroup, lambda_: float) -> Chain:
    """Return one chain from a source to all its havens.

    The non-retreating evader is run backwards, from the havens to the source. Its flows, read
    forwards, are a Markov chain again. The last states stand for the havens, in the group's order.
    """
    assert group.target_shares is not None
    graph, time = group.graph, group.time
    nodes = np.flatnonzero(time <= time[group.targets].max())
    nodes = nodes[np.argsort(time[nodes], kind="stable")]
    size = len(nodes)
    number = np.full(graph.size, -1)
    number[nodes] = np.arange(size)
    away = time[graph.tail] + SAME_TIME < time[graph.head]
    edge = np.flatnonzero(away & (number[graph.head] >= 0))
    edge = edge[grouped(size - 1 - number[graph.head[edge]], size).indices]
    tail, head = number[graph.tail[edge]], number[graph.head[edge]]

    regret = graph.seconds[edge] + time[graph.tail[edge]] - time[graph.head[edge]]
    backwards = normalised_by_state(
        head, np.exp(-lambda_ * np.where(regret < SAME_TIME, 0, regret))
    )
    ends = number[group.targets]
    entering = np.bincount(size - 1 - ends, group.target_shares, size).astype(float)
    visits = TriangularSolver(size, size - 1 - head, size - 1 - tail).forward(backwards, entering)[
        ::-1
    ]
    flow = visits[head] * backwards

    havens = size + np.arange(len(ends))
    tail, head = np.concatenate([tail, ends]), np.concatenate([head, havens])
    flow = np.concatenate([flow, group.target_shares])
    arc = np.concatenate([edge, np.full(len(ends), NO_ARC)])
    moves = np.flatnonzero(flow > 0)
    moves = moves[np.argsort(tail[moves], kind="stable")]
    probability = normalised_by_state(tail[moves], flow[moves])
    start = Start(number[group.sources], group.weights)
    return Chain(
        size + len(ends), tail[moves], head[moves], probability, arc[moves], havens, [start]
    )
