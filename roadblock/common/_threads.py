"""Work that is done on other cores, while its results are used in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from math import inf
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")

_LEAST_SIZE = 20_000  # shorter arrays are done with before the lock has changed hands
_MOST_THREADS = 4  # each holds a result in memory, and more would only wait for Python's lock


def in_threads(work: Callable[[S], T], items: Iterable[S], size: float = inf) -> Iterator[T]:
    """Yield `work(item)` for each item in order, with the next few under way meanwhile.

    It pays for long calls into NumPy and SciPy, which let go of Python's lock: `size` is the length
    of an item's arrays. SciPy frees LU factors only in the thread that made them, so `work` must
    neither return nor keep any.

    >>> list(in_threads(abs, [-1, 2, -3]))
    [1, 2, 3]
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if (threads := min(cores or 1, _MOST_THREADS)) == 1 or size < _LEAST_SIZE:
        yield from map(work, items)
        return
    pool, under_way = ThreadPoolExecutor(threads), deque[Future[T]]()
    try:
        for item in items:
            under_way.append(pool.submit(work, item))
            if len(under_way) > threads:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
