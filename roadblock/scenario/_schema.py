"""What a scenario may say. Once built, durations are seconds, distances metres, speeds km/h."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticKnownError

from roadblock.common import MAX_ROADBLOCKS, time_of_day
from roadblock.scenario import _quantities as quantities
from roadblock.scenario._presets import with_preset
from roadblock.scenario._when import When

FORMAT = 1  # of a scenario file
PLAN_FORMAT = 1  # of a saved plan; here, since the layers that write and read one both need it

_CAMERA = re.compile(r"(?i)[ck][aáâ]m[aeé]ra|cctv|\b(a[nl]pr|lpr)\b|plate reader")


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | Mapping) else value


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _edges(value: object) -> object:
    edges = value.split(",") if isinstance(value, str) else value
    if not isinstance(edges, list | tuple) or len(edges) != 4:
        raise ValueError(f"{value} is not a box. Write [west, south, east, north] in degrees.")
    return [quantities.number(edge) for edge in edges]


def _driver_model(value: object) -> object:
    if not isinstance(value, str) or value not in DRIVER_MODELS:
        *others, last = map(repr, DRIVER_MODELS)
        raise PydanticKnownError("literal_error", {"expected": f"{', '.join(others)} or {last}"})
    return value


def _time_of_day(value: object) -> str:
    return time_of_day(quantities.clock_seconds(value))


Text = Annotated[str, Field(min_length=1)]
Count = Annotated[int, BeforeValidator(quantities.number), Field(ge=0)]
Box = Annotated[tuple[float, float, float, float], BeforeValidator(_edges)]
Seconds = Annotated[float, BeforeValidator(quantities.seconds), Field(ge=0)]
Metres = Annotated[float, BeforeValidator(quantities.metres), Field(gt=0)]
Speed = Annotated[float, BeforeValidator(quantities.kph), Field(ge=0, le=400)]
Share = Annotated[float, BeforeValidator(quantities.share), Field(ge=0, le=1)]
Detour = Annotated[float, BeforeValidator(quantities.share), Field(gt=0, le=5)]
Amount = Annotated[float, BeforeValidator(quantities.number), Field(ge=0)]
Cost = Annotated[float, BeforeValidator(quantities.number), Field(gt=0)]
Distance = Annotated[float, BeforeValidator(quantities.metres), Field(ge=0, le=20_000)]
Spread = Annotated[float, BeforeValidator(quantities.share), Field(ge=0, le=2)]
Factor = Annotated[float, BeforeValidator(quantities.share), Field(ge=0.1, le=10)]
DriverCost = Annotated[float, BeforeValidator(quantities.number), Field(ge=0, le=1000)]
TimeFactor = Annotated[float, BeforeValidator(quantities.share), Field(gt=0, le=100)]
Heading = Annotated[float, BeforeValidator(quantities.heading)]
TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]
DayAndTime = Annotated[str, BeforeValidator(lambda value: str(When.read(value)))]
OneOrMore = BeforeValidator(_listed)
Word = BeforeValidator(_lowered)


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )


class At(Section):
    """A place, written alone or as a table with `at`."""

    at: str
    name: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: object) -> object:
        return {"at": value} if isinstance(value, str | int | float) else value


class Place(At):
    """A source or a haven."""

    weight: Amount = 1
    within: Distance | None = None  # for a haven, in place of `uncertainty.havens`


class Station(At):
    """Where cars set out from. With no `cars`, it has as many as are needed."""

    cars: Count | None = None


class SitePlace(At):
    """A place that stands for one or more sites."""

    efficiency: Share | None = None
    cost: Cost | None = None


class FixedPlace(SitePlace):
    """Roadblocks or cameras that are in place already."""

    sees: bool | None = None  # they only see; by default, its name or its file says
    hidden: bool | None = None  # drivers do not notice them; by default, if they only see

    @property
    def only_sees(self) -> bool:
        """Whether they are cameras."""
        named = f"{self.name} {self.at.rpartition('/')[2]}".replace("_", " ")
        return bool(_CAMERA.search(named)) if self.sees is None else self.sees

    @property
    def is_hidden(self) -> bool:
        """Whether they cause no reaction."""
        return self.only_sees if self.hidden is None else self.hidden


class Pin(At):
    """A post that the plan must have. Unlike a fixed one, it needs a car and its cost."""

    station: str | None = None
    device: str | None = None


class Zone(At):
    """A place where no roadblock may stand."""

    within: Metres | None = Field(None, le=20_000)  # of a point: the circle is meant


class Columns(Section):
    """Which columns of a line layer hold what."""

    speed: str | None = None
    speed_unit: Annotated[Literal["km/h", "kph", "mph"], Word] | None = None
    oneway: str | None = None
    name: str | None = None
    highway: str | None = None
    id: str | None = None
    status: str | None = None
    level: str | None = None


class NetworkSettings(Section):
    """Where the streets come from. With `file`, `around` or `bbox` cuts it."""

    file: Text | None = None
    place: Text | None = None
    around: Text | None = None
    radius: Metres | None = None
    bbox: Box | None = None  # west, south, east, north
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None
    columns: Columns = Field(default_factory=Columns)
    speeds: dict[str, Speed] = Field(default_factory=dict)
    service_roads: bool = False
    strict_access: bool | None = None  # a graph's main roads with access=no are shut
    ferry_wait: Seconds | None = None
    overpass_url: str | None = None
    nominatim_url: str | None = None
    timeout: Seconds = Field(180, gt=0, le=86_400)


DRIVER_MODELS = {"direct": True, "wandering": True, "typical": False, "mixed": False}
"""Each `model` of driver, and whether he has chains that can be solved exactly."""

DRIVER_KEYS = {
    "detour": "wandering",
    "u_turns": "wandering",
    "invert": "direct",
    "costs": "typical",
    "learned": "typical",
}
"""The keys of an evader that only one `model` has a use for."""


class DriverCosts(Section):
    """What the `typical` driver dislikes, beside time. A cost of 1 makes a route e times rarer."""

    junction: DriverCost | None = None
    turn: DriverCost | None = None
    u_turn: DriverCost | None = None
    by_highway: dict[str, TimeFactor] = Field(default_factory=dict)  # on the cost of a second


class Evader(Section):
    """One kind of driver, with where he may start and where he may be going."""

    name: str | None = None
    weight: Amount = 1
    sources: Annotated[list[Place], OneOrMore] = Field(min_length=1)
    havens: Annotated[list[Place], OneOrMore] = Field(min_length=1)
    haven_choice: Annotated[Literal["weighted", "nearest"], Word] = "weighted"
    model: Annotated[str, BeforeValidator(_driver_model), Word] = "direct"
    lambda_: Amount | None = Field(None, alias="lambda")
    detour: Detour | None = None
    u_turns: bool = False
    against_one_way: Seconds | None = None
    turn_restrictions: bool | None = None
    invert: bool = False
    costs: DriverCosts | None = None
    learned: Text | None = None  # the file of likings and trips that `learn` wrote
    speed_factor: Factor | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_anywhere(cls, data: object) -> object:
        """Have a getaway from anywhere driven as `typical`: the others need a chain a source."""
        if not isinstance(data, Mapping) or data.get("invert"):
            return data
        sources = _listed(data.get("sources"))
        written = [
            s.get("at") if isinstance(s, Mapping) else s
            for s in (sources if isinstance(sources, list) else [])
        ]
        return {"model": "typical", **data} if "anywhere" in map(_lowered, written) else data


class Terms(Section):
    """What a roadblock achieves and costs on one class of road."""

    efficiency: Share | None = None
    cost: Cost | None = None


class Device(Section):
    """One kind of roadblock to choose from."""

    name: Text
    efficiency: Share
    cost: Cost = 1
    sees: bool | None = None  # it only sees; by default, its name says
    hidden: bool | None = None  # drivers do not notice it; by default, if it only sees

    @property
    def only_sees(self) -> bool:
        """Whether it is a camera, which stops nobody."""
        return bool(_CAMERA.search(self.name)) if self.sees is None else self.sees

    @property
    def is_hidden(self) -> bool:
        """Whether it causes no reaction."""
        return self.only_sees if self.hidden is None else self.hidden


class RoadblockSettings(Section):
    """What a roadblock closes, and where one may stand."""

    on: Annotated[Literal["street", "direction", "junction"], Word] = "street"
    efficiency: Share = 0.8
    cost: Cost = 1
    spacing: Distance | None = None
    every: Distance | None = None  # a long street has a site this often
    safe_sites: bool | None = None  # none in a tunnel or on a roundabout
    max_speed: Speed | None = None  # none manned on a faster road, or on a motorway
    clearance: Distance | None = Field(None, le=2000)  # from tunnels, level crossings and schools
    fixed: Annotated[list[FixedPlace], OneOrMore] = Field(default_factory=list)
    pinned: Annotated[list[Pin], OneOrMore] = Field(default_factory=list, max_length=MAX_ROADBLOCKS)
    exclude: Annotated[list[Zone], OneOrMore] = Field(default_factory=list)
    candidates: Annotated[list[SitePlace], OneOrMore] = Field(default_factory=list)
    by_site: Annotated[list[SitePlace], OneOrMore] = Field(default_factory=list)
    by_highway: dict[str, Terms] = Field(default_factory=dict)
    devices: Annotated[list[Device], OneOrMore] = Field(default_factory=list)

    @property
    def only_sees(self) -> bool:
        """Whether every device is a camera, so that the plan is one to see him."""
        return bool(self.devices) and all(device.only_sees for device in self.devices)


class Response(Section):
    """The clock: how long it takes to have a roadblock ready."""

    delay: Seconds = 0
    setup: Seconds = 0
    speed_factor: Factor | None = None
    stations: Annotated[list[Station], OneOrMore] = Field(default_factory=list)


class Uncertainty(Section):
    """How far the guesses may be out, as standard deviations."""

    havens: Distance = 0
    delay: Spread = 0
    evader_speed: Spread = 0
    police_speed: Spread = 0
    habits: Spread | None = None  # of the log of each road's cost
    seed: Count = Field(0, le=2**32)
    draws: Count | None = Field(None, ge=1000, le=400_000)


class Reaction(Section):
    """What a driver does at the sight of a post. The defaults are assumptions."""

    share: Share = 1  # of drivers who react
    sight: Distance = Field(150, le=2000)
    turn_back: Share = 0.5  # the chance that he turns round, with no junction before the post
    against_traffic: bool = False  # he would turn round on a one-way street too


class Sighting(At):
    """Where the getaway car was seen."""

    after: Seconds | None = None  # since the getaway started
    heading: Heading | None = None


class Incident(Section):
    """What is known of a getaway that is under way."""

    start: TimeOfDay | None = None
    heading: Heading | None = None  # in which he left the source
    sightings: Annotated[list[Sighting], OneOrMore] = Field(default_factory=list, max_length=20)


class Closure(At):
    """Streets that are shut."""

    police_pass: bool | None = None  # it binds the public only


class Traffic(Section):
    """The state of the streets."""

    when: DayAndTime | None = None
    profile: Text | None = None  # a table of speeds
    closed: Annotated[list[Closure], OneOrMore] = Field(default_factory=list)


class MapSettings(Section):
    """Where the map's online tiles come from."""

    tiles: str | None = None  # "" for none
    credit: str | None = None


class TopLevel(Section):
    """The keys at the top of a scenario file."""

    format: Count = Field(FORMAT, ge=1, le=FORMAT)
    name: Text = "plan"
    preset: Annotated[Literal["basic", "realistic", "fleeing"], Word] | None = None
    budget: Amount | None = None
    target: Share | None = None
    network: NetworkSettings = Field(default_factory=NetworkSettings)
    evaders: Annotated[list[Evader], OneOrMore] = Field(min_length=1)
    roadblocks: RoadblockSettings = Field(default_factory=RoadblockSettings)
    response: Response | None = None
    uncertainty: Uncertainty | None = None
    reaction: Reaction | None = None
    incident: Incident | None = None
    traffic: Traffic | None = None
    map: MapSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, data: object) -> object:
        return with_preset(data) if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if not any(evader.weight for evader in self.evaders):
            raise ValueError("every evader has a weight of 0. Give one a weight above 0.")
        return self
