"""Where the cars should wait, and what that gives, as plain data."""

from dataclasses import dataclass
from pathlib import Path

from roadblock.analysis import Result
from roadblock.scenario import Scenario
from roadblock.sweep.report import Sweep


@dataclass(frozen=True)
class Waiting:
    """One car at its place."""

    name: str
    label: str
    lat: float | None  # None off a map
    lon: float | None
    at: str  # as a place of a scenario


@dataclass(frozen=True)
class Alternative:
    """Other places for the cars, with a plan of its own for each source."""

    capture_probability: float
    worst_probability: float
    positions: list[Waiting]


@dataclass(frozen=True)
class SourceFigure:
    """What the plan for one source stops."""

    name: str
    lat: float | None
    lon: float | None
    weight: float
    capture_probability: float
    drive_s: float | None  # from the nearest car or station; None with no route


@dataclass(frozen=True, eq=False)
class StandbyResult:
    """docs/reference/other-outputs.md says what each field means."""

    scenario: Scenario
    budget: float  # of each plan, with the cars
    backdrop: Result  # gives the map its places and flows
    plans: Sweep  # one for each source
    is_worst: bool
    within_s: float | None
    positions: list[Waiting]
    sent: list[float]  # for each car, the share of alarms at which it has a post
    capture_probability: float
    worst_probability: float
    likely_range: tuple[float, float] | None
    by_source: list[SourceFigure]
    compared: dict[str, Alternative]  # "p_median", and perhaps "middle" and "today"
    further: list[tuple[Waiting, float]]  # each further car, and about what it would add
    inputs: list[Path]  # the files that were read, beside the scenario's
    assumptions: list[str]
    warnings: list[str]
