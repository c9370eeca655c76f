"""What each route takes, and the limits on a request's work."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import asdict
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from roadblock.analysis import Roadblock
from roadblock.common import MAX_STANDBY_CARS, InputError
from roadblock.scenario import Scenario

MAX_BODY_BYTES = 1_000_000
MAX_SECONDS = 120
MAX_WAITING = 16
MAX_BUDGET = 100
_MAX_POSTS = 600  # with the fixed ones
_MAX_DRAWS = 100_000
_MAX_PLACES = 1000


class Body(BaseModel):
    """The JSON of a request."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Post(Body):
    """A roadblock of plan.json, or just a position. Other fields of plan.json are ignored."""

    model_config = ConfigDict(extra="ignore")

    lat: float
    lon: float
    arcs: list[tuple[int | str, int | str, int]] | None = Field(None, max_length=50)
    station: str | None = None
    device: str | None = None
    fixed: bool = False


class Plan(Body):
    """For /api/plan."""

    scenario: dict[str, Any]
    view: bool = False  # add what the page draws


class Gains(Body):
    """For /api/gains."""

    scenario: dict[str, Any]
    posts: list[Post] = Field(max_length=_MAX_POSTS)


class Evaluate(Gains):
    """For /api/evaluate."""

    snap: bool = False
    brief: bool = False
    view: bool = False


class Find(Body):
    """For /api/find."""

    place: str = Field(min_length=1, max_length=500)


class Save(Body):
    """For /api/save."""

    scenario: dict[str, Any]
    version: str | None = None
    as_copy: bool = False


class File(Body):
    """Asks for a file to download."""

    file: str


class Question(Body):
    """For /api/editor/informed."""

    about: Literal["plan", "cordon", "roster"]


class AnswerFile(File):
    """For /api/editor/informed/export."""

    file: Literal[
        "cordon.html",
        "cordon.gpkg",
        "cordon.csv",
        "roster.html",
        "shifts.html",
        "roster.csv",
        "roster.gpkg",
        "roster.json",
    ]


class Download(File):
    """For /api/editor/export."""

    file: Literal[
        "scenario.toml",
        "plan.json",
        "plan.gpkg",
        "map.html",
        "posts.csv",
        "posts.geojson",
        "posts.gpx",
    ]


class Export(Download):
    """For /api/export."""

    scenario: dict[str, Any]
    posts: list[Post] | None = Field(None, max_length=_MAX_POSTS)


class Without(Body):
    """For /api/editor/gains."""

    post: int | None = None  # a number on the page


class Spot(Body):
    """A point of the map."""

    lat: float = Field(0, ge=-90, le=90)
    lon: float = Field(0, ge=-180, le=180)


class Trial(Without, Spot):
    """For /api/editor/trial."""


class Waiting(Body):
    """For /api/editor/standby. With no cars, it asks for the suggestion."""

    cars: list[Spot] = Field([], max_length=MAX_STANDBY_CARS)


class PlaceValues(Body):
    """The keys of a place that the page edits, in seconds, metres and degrees. Null removes one."""

    at: str = Field("", min_length=1, max_length=2000)
    name: str | None = Field(None, max_length=200)
    weight: float | None = None
    cars: int | None = None
    within: float | None = None
    heading: float | None = None
    after: float | None = Field(None, ge=0)
    police_pass: bool | None = None


ByHand = Literal[
    "add_post", "move_post", "remove_post", "pin", "unpin", "replan", "unpin_all", "renumber"
]
BY_HAND = get_args(ByHand)


class Edit(Trial, Waiting):
    """For /api/editor/edit."""

    id: str = Field(min_length=1, max_length=100)  # an edit that is sent again is not made again
    do: (
        Literal[
            "set", "add", "change", "remove", "park", "undo", "redo", "save", "save_copy", "load"
        ]
        | ByHand
    )
    setting: (
        Literal["budget", "delay", "efficiency", "realistic", "fleeing", "follows_cars", "when"]
        | None
    ) = None
    value: bool | float | str | None = None
    role: Literal["source", "haven", "station", "sighting", "zone", "closure"] | None = None
    place: str | None = None  # the id of an entry
    values: PlaceValues = PlaceValues.model_validate({})

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not {"set": self.setting, "add": self.role and self.values.at}.get(self.do, True):
            raise ValueError("set needs a setting, and add a role and values.at")
        if self.value is not None and isinstance(self.value, str) != (self.setting == "when"):
            raise ValueError("the value of when is text, and that of any other setting is not")
        return self


def as_posts(roadblocks: Sequence[Roadblock]) -> list[Post]:
    """Return a plan's roadblocks as a request would bring them."""
    return [Post.model_validate(asdict(post)) for post in roadblocks]


def refuse_too_much(scenario: Scenario) -> None:
    """Refuse at once what would keep the page waiting for minutes."""
    sites, stations = scenario.roadblocks, scenario.response.stations if scenario.response else []
    lists: list[Sized] = [
        stations,
        sites.fixed,
        sites.pinned,
        sites.exclude,
        sites.candidates,
        sites.by_site,
        scenario.traffic.closed if scenario.traffic else [],
    ]
    places = sum(map(len, lists)) + sum(len(e.sources + e.havens) for e in scenario.evaders)
    cheapest = sites.cost * min((device.cost for device in sites.devices), default=1)
    refuse_past("places", places, _MAX_PLACES)
    refuse_past("roadblocks", (scenario.budget or 0) / cheapest, MAX_BUDGET)
    refuse_past("draws", (scenario.uncertainty and scenario.uncertainty.draws) or 0, _MAX_DRAWS)


def refuse_past(what: str, amount: float, most: int) -> None:
    """Refuse one amount that is past its limit."""
    if amount > most:
        raise InputError(
            f"There are {amount:,.0f} {what}, and the app's limit is {most:,}. "
            "Use fewer, or run `roadblock plan`."
        )


class Shown(Body):
    """Asks for an incident's view, unless the page has it."""

    version: int | None = None


class Event(Body):
    """One event of an incident."""

    event: Literal["seen", "not-seen", "closed", "on-post", "off", "position", "undo", "close"]
    id: str = Field(max_length=100)
    place: str | None = Field(None, max_length=1000)
    car: str | None = None
    at: str | None = None
    heading: str | None = None
    sure: str | None = None
    events: int | None = None  # for undo: how many count on the screen that asks


Routes = Mapping[str, tuple[Callable[..., Any], type[Body] | None]]
"""The work of each path, and the body that it is given if that has fields. None is for a GET."""
