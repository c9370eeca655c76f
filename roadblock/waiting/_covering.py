"""The textbook problems of location, which look only at the drive to the scene."""

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray
from roadblock.solve.exact import Program, solve_mip

_NO_ROUTE_S = 1e5
_COVER_SECONDS = 20.0


def p_median(drive_s: FloatArray, shares: FloatArray, given_s: FloatArray, count: int) -> list[int]:
    """Return the places with the least mean drive, by the swaps of Teitz and Bart.

    Args:
        drive_s: From each place to each source; (places, sources).
        shares: Of the sources.
        given_s: The drive from the stations that there are already; (sources,).
        count: How many places.
    """
    drive_s, chosen, least = np.minimum(drive_s, given_s).clip(max=_NO_ROUTE_S), list[int](), np.inf
    while True:
        for car in range(count):
            others = chosen[:car] + chosen[car + 1 :]
            means = np.minimum(drive_s, drive_s[others].min(axis=0, initial=np.inf)) @ shares
            means[others] += 1e-6  # a car that is of no use still gets a place of its own
            chosen[car : car + 1] = [int(means.argmin())]
        if means.min() >= least - 1e-9:
            return chosen
        least = means.min()


def fewest_covering(covers: BoolArray) -> list[int]:
    """Return the fewest places that cover all sources, which is possible; (places, sources)."""
    if not covers.shape[1]:
        return []
    ones, rows = np.ones(len(covers)), csr_array(-1.0 * np.unique(covers.T, axis=0))
    program = Program(-ones, rows, -np.ones(rows.shape[0]), ones)
    found = solve_mip(program, len(covers), start=ones, seconds=_COVER_SECONDS)
    return list(np.flatnonzero(found.points[-1] > 0.5).tolist())
