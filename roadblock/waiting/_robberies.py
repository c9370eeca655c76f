"""A getaway from each source, with posts of its own, as one objective.

Each source has its own copy of the sites that matter to it, and each copy a ladder of candidates
that are ready at different times. Wherever a car waits, its gain at a site is that of the first
rung which it is in time for. So one pass of the objective prices every waiting place.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from roadblock.common import FloatArray, IntArray, offsets_from_counts, row_entries, runs
from roadblock.model import NO_DEVICE, Model, problem_with
from roadblock.problem import Candidates
from roadblock.response import NO_STATION
from roadblock.waiting._sample import Sample

_COPIES, _SITES = 24_000, (300, 3000)  # in all; and the least and the most for each source
_RUNGS, _FINEST_S = 250_000, 2.0
_AMPLE_S = 120.0  # a site is no better for more time to spare than this


class Robberies:
    """Posts are arrays of candidates with a row for each source, and `none` for no post."""

    def __init__(self, sample: Sample) -> None:
        model, routes = sample.model, sample.routes
        assert model.response is not None
        self.shares, self.count = sample.shares, len(sample.shares)
        self._source, self._width = routes.source, len(model.sites) + 1  # the last is no site
        self.soonest_s = model.response.delay_s + model.response.setup_s
        source = routes.source[routes.route]
        self._choose_sites(sample, source)
        rungs = self._rungs.ravel()
        self._copy = np.append(np.repeat(np.arange(rungs.size), rungs), rungs.size)
        self._first, self.none = (
            offsets_from_counts(rungs)[:-1].reshape(self.sites.shape),
            rungs.sum(),
        )
        self._keys = (self.sites + self._width * np.arange(self.count)[:, None]).ravel()

        candidates, columns = self._candidates(model)
        wanted = source * len(model.arcs) + routes.link
        link = np.searchsorted(columns, wanted)
        link[np.append(columns, -1)[link] != wanted] = len(columns)
        self._objective = sample.threat.objective_on(replace(routes, link=link), candidates)
        self._fixed = candidates.fixed.tolist()
        pairs, shape = model.close_pairs, (self._width,) * 2
        close = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=shape)
        self._bars = csr_array(close + close.T + eye_array(self._width))

    def within_reach(self, ready_s: FloatArray) -> IntArray:
        """Return the candidate that a car can be at each copy, given its ready times; (sites,)."""
        late_s = np.append(ready_s, np.inf)[self.sites] - self._lowest_s
        rung = np.ceil(late_s / self._step_s - 1e-9).clip(min=0)
        return np.where(rung < self._rungs, self._first + rung, self.none).astype(np.int32)

    def stopped(self, posts: IntArray) -> FloatArray:
        """Return the share of each source's getaways that its posts stop."""
        parts = self._objective.by_route(self._fixed + posts[posts != self.none].tolist())
        return self.count * np.bincount(self._source, parts, self.count).astype(float)

    def gains(self, posts: IntArray) -> FloatArray:
        """Return what each candidate would add to its source's share; 0 if a post bars its site."""
        chosen = posts[posts != self.none]
        source, site = np.divmod(self._keys[self._copy[chosen]], self._width)
        at, barred, _ = row_entries(self._bars, site)
        is_free = np.append(~np.isin(self._keys, source[at] * self._width + barred), False)
        gains = self._objective.gains(self._fixed + chosen.tolist())[: self.none]
        return (self.count * np.append(gains, 0) * is_free[self._copy]).astype(np.float32)

    def _choose_sites(self, sample: Sample, source: IntArray) -> None:
        """Keep the sites that many pass with time to spare, and span their deadlines with rungs."""
        model, routes = sample.model, sample.routes
        site, spare_s = model.sites.of_arc[routes.link], routes.seconds + 1e-6 - self.soonest_s
        may_stand = model.permits(np.arange(len(model.sites)), np.array([_best_device(model)]))
        steps = np.flatnonzero((spare_s >= 0) & may_stand[site])
        keys, copy = np.unique(source[steps] * self._width + site[steps], return_inverse=True)
        spare_s, weight = spare_s[steps], routes.weight[routes.route[steps]]
        worth = np.bincount(copy, weight * (spare_s.clip(max=_AMPLE_S) + 1))
        passes, total, squares = (np.bincount(copy, weight * spare_s**n) for n in range(3))
        least, most = np.full(len(keys), np.inf), np.zeros(len(keys))
        np.minimum.at(least, copy, spare_s)
        np.maximum.at(most, copy, spare_s)
        mean = total / passes
        deviation = np.sqrt((squares / passes - mean**2).clip(min=0))
        least, most = (
            np.maximum(least, mean - 2.5 * deviation),
            np.minimum(most, mean + 2.5 * deviation),
        )

        owner, site = np.divmod(keys, self._width)
        self.worth = np.bincount(site, worth * self.shares[owner], self._width)[:-1].astype(float)
        order = np.lexsort((-worth, owner))
        rank = np.arange(len(keys)) - np.searchsorted(owner, owner)
        kept = np.sort(order[rank < np.clip(_COPIES // self.count, *_SITES)])
        at = owner[kept], np.arange(len(kept)) - np.searchsorted(owner[kept], owner[kept])
        shape = self.count, at[1].max(initial=0) + 1
        span_s = (most - least).clip(min=0)[kept]
        rungs = np.minimum(np.ceil(span_s / _FINEST_S - 0.01), _RUNGS // max(len(kept), 1)).clip(0)

        def table(values: FloatArray | IntArray, blank: float) -> np.ndarray:
            filled = np.full(shape, blank)
            filled[at] = values
            return filled

        self.sites, self._rungs = table(site[kept], self._width - 1), table(rungs + 1, 0)
        self._lowest_s = table(self.soonest_s + least[kept] - 1e-6, 0.0)
        self._step_s = table(np.maximum(span_s / rungs.clip(min=1), 1e-3), 1.0)

    def _candidates(self, model: Model) -> tuple[Candidates, IntArray]:
        """Return the rungs and the fixed posts; and each column's source and arc, as a number."""
        copy = self._copy[:-1]
        sites, own = np.unique(self.sites.ravel()[copy], return_inverse=True)
        device, station = (np.full(len(sites), each) for each in (_best_device(model), NO_STATION))
        usual = problem_with(model, sites, device, station, np.zeros(len(sites))).candidates
        fixed = len(usual.fixed)
        rows = np.append(fixed + own, np.tile(np.arange(fixed), self.count))
        source = np.append(copy // self.sites.shape[1], np.repeat(np.arange(self.count), fixed))
        closes = usual.closes[rows]
        numbers = np.repeat(source, np.diff(closes.indptr)) * len(model.arcs) + closes.indices
        columns, column = np.unique(numbers, return_inverse=True)
        closes = csr_array((closes.data, column, closes.indptr), (len(rows), len(columns) + 1))
        rung = runs(np.zeros(self._rungs.size, dtype=np.int64), self._rungs.ravel())
        ready = self._lowest_s.ravel()[copy] + rung * self._step_s.ravel()[copy]
        return replace(
            Candidates.plain(closes, np.ones(len(rows))),
            ready=np.pad(ready, (0, fixed * self.count)),
            fixed=np.arange(len(copy), len(rows)),
            hidden=usual.hidden[rows],
        ), columns


def _best_device(model: Model) -> int:
    """Each car is taken to carry the device that stops the most."""
    devices = model.scenario.roadblocks.devices
    ranks = [(not device.only_sees, device.efficiency) for device in devices]
    return ranks.index(max(ranks)) if devices else NO_DEVICE
