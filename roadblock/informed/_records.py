"""What the outputs show of an informed driver, as plain data."""

from dataclasses import dataclass

from roadblock.common import FloatArray


@dataclass(frozen=True, eq=False)
class OpenRoute:
    """A route that is left to a driver who knows the plan."""

    source: str
    haven: str
    weight: float  # the share of all evaders who make this trip
    capture_probability: float
    seconds: float
    extra_s: float  # over the fastest route
    line: FloatArray | None  # (lon, lat) rows; None with no map or no drive; not in plan.json


@dataclass(frozen=True)
class Ring:
    """A cordon that keeps its distance from the sources, as one flow finds it."""

    outside_m: float
    posts: int
    cost: float
    ready_s: float | None  # when its last post is ready; None with no clock
    spare_s: float | None  # the least that a post has; below 0, the cars must set out sooner
