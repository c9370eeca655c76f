"""What a plan is scored against. Arcs are those of `DrivableArcs`, and weights sum to 1 at most."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray
from roadblock.problem import Candidates, Chosen, FeasibleSet, Objective
from roadblock.solve import Solution


@dataclass(frozen=True)
class Sampling:
    """How a plan's figures were drawn. These are fields of plan.json."""

    standard_error: float
    searched: int  # training getaways, which the plan was chosen on
    fresh: int  # those of the holdout, which it was scored on
    searched_probability: float  # its capture of the first
    searched_bound: float  # no allowed plan captures more of those


class Standing(NamedTuple):
    """What a search's figures say of the plan that it found."""

    optimal: bool  # proven
    greedy_probability: float | None
    sampling: Sampling | None


class PostTiming(NamedTuple):
    """One post against the clock. Times are seconds since the getaway started."""

    on_time: float | None  # its chance of that; None if it is all or nothing, or if nobody passes
    deadline: float  # by which it must be ready
    last_s: float | None = None  # by which nearly all who come this way have come, if it is known


class Turning(NamedTuple):
    """A spot at which drivers turn away from a post."""

    candidate: int
    share: float  # of all evaders
    turns_round: bool  # and not off
    street: int  # that most of them take from there; -1 if they have no way left to their haven
    line: FloatArray | None  # (lon, lat) rows from the spot a little way on; None with no map


@dataclass(frozen=True, eq=False)
class Avoidance:
    """What the reaction does to a plan."""

    unwary_probability: float  # its capture if nobody reacts
    turnings: list[Turning]
    unwary_by_world: FloatArray  # (worlds,)


@dataclass(frozen=True, eq=False)
class Tally:
    """Where the evaders go. Havens and sources are those of all evaders in turn."""

    flow_before: FloatArray  # (arcs,) expected passes with no roadblocks
    flow_after: FloatArray  # (arcs,) and with the plan, counting a pass that ends at a roadblock
    captured: FloatArray  # (arcs,)
    bound_for: FloatArray  # (havens,) the share of all evaders that makes for each
    stopped_by_haven: FloatArray  # (havens,) the share of all evaders that is stopped
    stopped_by_source: FloatArray  # (sources,) the same; one may stand for others at its node
    by_world: FloatArray | None = None  # (worlds, posts) the share stopped at each, of drawn routes
    avoidance: Avoidance | None = None  # if drivers react


class Score(Protocol):
    """The figures of one plan against one threat."""

    def capture(self, part: Chosen) -> float:
        """Return the probability that some of the plan's roadblocks stop an evader."""

    def timing(self, candidate: int) -> PostTiming:
        """Return when drivers come to one of the plan's posts."""

    def tally(self) -> Tally:
        """Return the flows and the captures of the whole plan."""

    def standing(self, solution: Solution) -> Standing:
        """Return what is known of the plan, from the search of the threat's objective."""


class Threat(Protocol):
    """Getaways past the posts, with the time by which each post must be ready for them."""

    def objective(self, candidates: Candidates) -> Objective:
        """Return what a search among some candidates maximises."""

    def score(self, candidates: Candidates, chosen: Chosen) -> Score:
        """Return the figures to report for a plan."""

    def capture_once(self, candidates: Candidates, chosen: Chosen) -> float:
        """Return the figure of `score`, where nothing else will be asked of this threat."""

    def improved(
        self, objective: Objective, feasible: FeasibleSet, chosen: Chosen, kept: Chosen
    ) -> list[int]:
        """Return a plan that scores better, where the objective leaves something out; or this one.

        The candidates `kept` stay in it.
        """

    @property
    def flow(self) -> FloatArray:
        """The expected passes with no roadblocks; (arcs,)."""

    @property
    def passable(self) -> BoolArray:
        """Whether any evader may pass; (arcs,)."""

    @property
    def arrival_window(self) -> tuple[FloatArray, FloatArray]:
        """The earliest and latest deadline in seconds, or inf and -inf with none; (arcs,) each."""

    def turn_flow(self) -> csr_array:
        """Return the expected passes of one arc and then at once of another; (arcs, arcs)."""
