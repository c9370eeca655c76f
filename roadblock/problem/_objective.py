"""What a search needs to know of an objective."""

from dataclasses import dataclass
from typing import Protocol

from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray
from roadblock.problem._candidates import Candidates, Chosen


@dataclass(frozen=True, eq=False)
class Cuts:
    """Row `k` says: the capture in `group[k]` is at most `intercept[k] + slope[k] @ x`."""

    group: IntArray
    intercept: FloatArray
    slope: csr_array  # cuts x candidates


class SetFunction(Protocol):
    """A submodular value of plans: all that the greedy and the swaps need."""

    candidates: Candidates

    def capture(self, chosen: Chosen) -> float:
        """Return the probability that a plan stops an evader who would have escaped."""

    def gains(self, chosen: Chosen) -> FloatArray:
        """Return what each candidate would add to a plan, or an upper bound on that."""


class Objective(SetFunction, Protocol):
    """A plan's capture probability: 0 for no roadblocks, monotone and submodular.

    Gutfraind, Hagberg and Pan prove those properties in section 4.1. Every guarantee and bound of
    the searches rests on them alone.
    """

    evaluations: int  # so far; it grows by `evaluations_per_solve` with each plan that is solved

    @property
    def evaluations_per_solve(self) -> int:
        """The paper counts one evaluation for each chain."""

    @property
    def size(self) -> int:
        """Roughly how many numbers one solve reads, so that effort is counted and not timed."""

    @property
    def lost(self) -> float:
        """The most that any capture may be understated by. Every bound adds it."""

    @property
    def noise(self) -> float:
        """A gain below this may be an accident of the draw; 0 for an objective that is exact."""

    @property
    def ceiling(self) -> float:
        """The capture with the best candidate at every site."""

    @property
    def stoppable(self) -> float:
        """The share of evaders who pass some candidate in time."""

    def ceiling_cuts(self) -> Cuts:
        """Return one cut with no slope for each group of evaders, in the order of the groups."""

    def cuts(self, chosen: IntArray, amounts: FloatArray) -> list[Cuts]:
        """Return cuts that hold for every plan, and are exact at this one if it is whole.

        `chosen` is in rising order, and includes the fixed candidates. Each has an amount from 0
        to 1. The fixed ones belong in the intercept, and have no slope.
        """

    def forget(self) -> None:
        """Drop the figures kept from earlier plans, which an interrupt may have left half made."""
