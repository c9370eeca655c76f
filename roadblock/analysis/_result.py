"""What a run found, as plain data. Every writer reads this and nothing else."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from roadblock.common import FloatArray, IntArray
from roadblock.evasion import Sampling
from roadblock.informed import OpenRoute, Ring
from roadblock.network import Network
from roadblock.places import Closed, Located, Seen
from roadblock.scenario import Scenario


@dataclass(frozen=True)
class Roadblock:
    """One roadblock of a plan. docs/reference/outputs.md says what each field means."""

    rank: int
    label: str
    arcs: list[tuple[int | str, int | str, int]]
    lat: float | None  # of the post; None where the network is not a map
    lon: float | None
    efficiency: float
    cost: float
    capture_probability: float
    marginal_gain: float
    cumulative_probability: float
    loss_if_removed: float
    facing_deg: float | None  # compass bearing from the post to where most evaders come from
    device: str | None
    fixed: bool  # already in place; fixed roadblocks rank first and cost nothing
    ready_s: float | None  # None with no clock
    margin_s: float | None  # to spare before the first driver it counts for; below 0: too late
    station: str | None
    on_time_probability: float | None = None  # for a driver who passes; with a true clock only
    advance_warning: bool | None = None  # the road is fast; None under `basic`
    heading: str | None = None  # `facing_deg` as a word
    ready_at: str | None = None  # `ready_s` as a time of day
    town: str | None = None
    lanes: int | None = None  # in both directions together
    speed_limit_kph: int | None = None
    hazards: list[str] = field(default_factory=list)
    avoided_probability: float | None = None  # he sees it and turns away; None with no reaction
    hold_until_s: float | None = None  # with a true clock only
    optional: bool = False  # it adds little for a long drive
    rests_on_guess: bool | None = None  # its captures hang on drivers' habits; None with none
    sighting_probability: float | None = None  # the share first seen here; None but for a camera


@dataclass(frozen=True, eq=False)
class TurnOff:
    """A spot at which drivers who have seen a post turn away from it."""

    rank: int
    share: float  # of all evaders
    turns_round: bool  # and not off
    onto: str | None  # the street that he takes, "" if it has no name; None if no way is left
    lat: float | None
    lon: float | None
    line: FloatArray | None  # (lon, lat) rows, a little way on from there; not in plan.json


@dataclass(frozen=True, eq=False)
class Drive:
    """One car's route to its post."""

    rank: int
    station: str
    seconds: float
    length_m: float
    via: list[str]  # the main roads, in driving order
    streets: IntArray  # not in plan.json
    line: FloatArray | None  # (lon, lat) rows; None with no map; not in plan.json
    turns_round: list[str] = field(default_factory=list)  # the junctions at which it must


@dataclass(frozen=True, eq=False)
class Reach:
    """How far a fast driver can have got, some seconds after the getaway started."""

    seconds: float
    points: FloatArray  # (lon, lat) rows


@dataclass(frozen=True, eq=False)
class Situation:
    """A getaway that is under way. Times are seconds since it started, unless they say so."""

    start_s: int | None  # since midnight
    now_s: float  # when the cars set off
    seen_s: float  # when he was where the routes begin
    sightings: tuple[Seen, ...]
    reach: list[Reach]  # now, and soon; none with no clock or no map
    clock_change: tuple[float, float] | None = None  # when, and by how many seconds
    day: date | None = None  # on which it started

    def on_the_clock(self, seconds: float) -> float:
        """Return a time as the seconds since midnight that clocks then show. Needs `start_s`."""
        when, shift = self.clock_change or (0.0, 0.0)
        return (self.start_s or 0) + seconds + shift * (seconds >= when)


@dataclass(frozen=True)
class Way:
    """Where he has gone, or is going."""

    name: str
    share: float


@dataclass(frozen=True)
class Change:
    """Why one car has new orders."""

    car: str
    was: str | None  # the label of the post that it had
    gain: float | None  # in the chance of stopping him; None if it is released, or in first orders


@dataclass(frozen=True, eq=False)
class Running:
    """A running incident, given its log. See docs/reference/incident-log.md."""

    escaped_probability: float
    arrived_probability: float
    overall_probability: float
    likeliest_ways: list[Way]
    changes: list[Change]
    cars: dict[str, str]  # the state of each: "on post", "sent", "free" or "off"
    questioned: list[str]
    is_closed: bool
    whereabouts: FloatArray  # (lon, lat, chance) rows; not in plan.json


@dataclass(frozen=True)
class PlaceResult:
    """The share of all evaders who have one source or haven, and the share of those stopped."""

    name: str
    share: float
    capture_probability: float


@dataclass(frozen=True)
class EvaderResult:
    """One evader's part in the plan."""

    name: str
    weight: float  # sums to 1 over evaders
    model: str
    lambda_: float  # "lambda" in plan.json
    detour: float  # the expected trip over the fastest, less 1
    capture_probability: float  # given that the evader is this one
    stranded_probability: float
    havens: list[PlaceResult]
    sources: list[PlaceResult] = field(default_factory=list)


@dataclass(frozen=True)
class PartFlow:
    """The expected passes, in both directions, of one segment of a street that is cut."""

    street: int
    start: float  # shares of the street's shape
    end: float
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class SiteGains:
    """What one more post would add to a plan at each of some sites, the best first."""

    points: FloatArray  # (lon, lat) rows
    gains: FloatArray
    has_car: bool  # if not, every car is out, and each gain is with the one that would do best


@dataclass(frozen=True, eq=False)
class Stress:
    """The plan's capture probability when an assumption fails."""

    errs_more: float | None  # None if that needs more chains than the limit
    errs_more_detour: float  # the detour of those drivers, as a weighted mean
    alarm_later: float | None  # a minute later; None with no clock
    informed: float  # against a driver who knows the roadblocks
    informed_extra_s: float  # the mean time that avoiding them costs him
    routes: list[OpenRoute]  # the likeliest trips first
    # If every driver turns away from the posts that he sees; None if his routes cannot be drawn.
    wary: float | None = None
    wary_half_sight: float | None = None
    wary_double_sight: float | None = None
    wary_against_traffic: float | None = None  # he would turn round on a one-way street too
    wary_sight_m: float | None = None


@dataclass(frozen=True)
class Gap:
    """A post that a cordon needs, and cannot have."""

    label: str
    lat: float | None
    lon: float | None
    cause: str  # "late", "no car" or "budget"
    late_s: float | None
    station: str | None  # the one that would man it


@dataclass(frozen=True, eq=False)
class Cordon:
    """Whether a plan leaves a way out. docs/reference/outputs.md says what each field means."""

    sealed: bool
    posts_needed: int
    cost_needed: float
    least_cost: float
    spare_s: float | None
    delay_needed_s: float | None
    cars_needed: dict[str, int]
    ways_without_site: int
    gaps: list[Gap]
    rings: list[Ring]


@dataclass(frozen=True)
class Simulation:
    """Seeded getaways driven against the plan with a true clock."""

    capture_probability: float
    standard_error: float
    runs: int
    seed: int


@dataclass(frozen=True, eq=False)
class ScoredTrip:
    """One recorded trip from a source, as far as it is a getaway."""

    name: str
    source: str
    capture_probability: float
    too_late: bool  # it passes a post before that is ready
    line: FloatArray  # (lon, lat) rows


@dataclass(frozen=True, eq=False)
class Recorded:
    """The plan against recorded trips."""

    trips: int  # in the file
    matched: int  # those that were scored
    capture_probability: float
    standard_error: float
    interval: tuple[float, float]  # holds the share of all such trips 19 times in 20
    dropped: dict[str, int]  # the others, by their key in `trips.REASONS`
    dropped_trips: list[dict[str, str]]  # the `name` and `reason` of each
    scored: list[ScoredTrip]  # not in plan.json

    @property
    def got_through(self) -> list[ScoredTrip]:
        """The trips that met no post in time."""
        return [trip for trip in self.scored if not trip.capture_probability]


@dataclass(frozen=True, eq=False)
class Result:
    """A plan and its figures."""

    scenario: Scenario  # `scenario.name` is the plan's name
    network: Network
    method: str  # "evaluate" for a plan that was scored, not searched for
    budget: float | None
    cost: float  # what the roadblocks cost together
    capture_probability: float
    stranded_probability: float
    unstoppable_probability: float  # escapes that pass no allowed site in time
    upper_bound: float
    optimal: bool  # proven
    greedy_probability: float | None  # beside `best` and `exact`
    evaluations: int
    roadblocks: list[Roadblock]
    roadblock_arcs: list[IntArray]  # into the network, one array a roadblock
    evaders: list[EvaderResult]
    places: list[Located]  # sources, havens and stations, each once
    flow_before: FloatArray  # expected passes of each arc with no roadblocks
    flow_after: FloatArray  # and with the plan, counting a pass that ends at a roadblock
    assumptions: list[str]  # sentences for the headline
    warnings: list[str]
    part_flows: list[PartFlow] = field(default_factory=list)  # their arcs have the busiest's flow
    roadblock_spans: dict[int, tuple[float, float]] = field(default_factory=dict)  # by rank
    pins: dict[int, int] = field(default_factory=dict)  # by rank, into `roadblocks.pinned`
    sampling: Sampling | None = None
    stress: Stress | None = None
    simulation: Simulation | None = None
    recorded: Recorded | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # load, model, solve, export
    settings: dict[str, Any] = field(default_factory=dict)  # gap and time_limit, where they apply
    drives: list[Drive] = field(default_factory=list)
    idle: list[str] | None = None  # stations with a number of cars, that send none
    situation: Situation | None = None
    incident: Running | None = None
    changed: list[str] | None = None  # the cars whose orders differ from those of a kept plan
    lost: list[str] = field(default_factory=list)  # cars that a kept plan sent, and are now gone
    setback: str | None = None  # what has been lost since a kept plan, which is said first
    notes: list[str] = field(default_factory=list)  # those assumptions that go with the orders
    saved_probability: float | None = None  # what the file of a scored plan claims
    unwary_probability: float | None = None  # if nobody reacts; None with no `[reaction]`
    likely_range: tuple[float, float] | None = None  # of its figure; None with no habits
    unwary_range: tuple[float, float] | None = None  # the same, of `unwary_probability`
    sighting_probability: float | None = None  # by its cameras; None with none
    informed_probability: float | None = None  # of a plan that was made for a driver who knows it
    open_routes: list[OpenRoute] = field(default_factory=list)  # those left to him, to be drawn
    cordon: Cordon | None = None
    closures: list[Closed] = field(default_factory=list)
    turn_offs: list[TurnOff] = field(default_factory=list)  # by rank, the likeliest first
