"""The driver's best response to a mix of plans.

Two posts of one plan are worth less than the sum of their chances, so risk does not add up along a
route, and Dijkstra's search will not do. This is its label-setting form: a label is a set of
guarded edges that he has passed, and it is dropped where a part of that set has been before.
"""

import heapq
from itertools import count

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import FloatArray, IntArray
from roadblock.informed._escapes import Escape

_MOST_LABELS = 30_000


def safest_routes(
    escape: Escape, log_missed: csr_array, odds: FloatArray, below: float, most: int
) -> tuple[float, list[IntArray], int]:
    """Return a capture that no route is below, the safest routes' guarded edges, and the work.

    That capture is the safest route's own, unless the search was too large to finish.

    Args:
        escape: His routes.
        log_missed: The log of his chance of getting along each edge; (edges, plans).
        odds: Of each plan; (plans,).
        below: Once one route is found, only others with less capture than this are wanted.
        most: How many are wanted.
    """
    graph, is_free = escape.graph, np.diff(log_missed.indptr) == 0
    ends = graph.tail[is_free], graph.head[is_free]
    freely = csr_array((np.ones(len(ends[0])), ends), shape=(graph.size,) * 2)
    part = connected_components(freely, connection="strong")[1]
    tail, head, guarded = part[graph.tail], part[graph.head], np.flatnonzero(~is_free)
    number, missed_on = np.cumsum(~is_free) * ~is_free - 1, np.exp(log_missed[guarded].toarray())
    between, onward = np.flatnonzero(tail != head), dict[int, set[tuple[int, int]]]()
    for start, *step in zip(
        *(each[between].tolist() for each in (tail, head, number)), strict=True
    ):
        onward.setdefault(start, set()).add((step[0], step[1]))

    order, targets, seen = count(), set(part[escape.targets].tolist()), dict[int, list[int]]()
    queue = [
        (0.0, next(order), at, 0, np.ones(len(odds))) for at in {*part[escape.starts].tolist()}
    ]
    least, found = None, list[int]()  # a set of guarded edges is the bits of a number
    while queue and len(found) < most:
        capture, age, at, passed, missed = heapq.heappop(queue)
        if (found and capture >= below) or age > _MOST_LABELS:
            least = capture if least is None else least
            break
        if 0 in map((~passed).__and__, seen.setdefault(at, []) + found):  # one is a part of it
            continue
        seen[at].append(passed)
        if at in targets:
            least = capture if least is None else least
            found.append(passed)
            continue
        for to, edge in onward.get(at, ()):
            if edge < 0:
                heapq.heappush(queue, (capture, next(order), to, passed, missed))
            else:
                left = missed * missed_on[edge]
                label = float(odds @ (1 - left)), next(order), to, passed | 1 << edge, left
                heapq.heappush(queue, label)
    sets = ([bit for bit in range(each.bit_length()) if each >> bit & 1] for each in found)
    return least or 0.0, [guarded[bits] for bits in sets], next(order)
