"""One line of an incident's log, in the format of docs/reference/incident-log.md."""

from typing import Any, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

LOG_FORMAT = 1
_NEEDS = {
    "start": ("at", "settings"),
    "seen": ("place", "at"),
    "not-seen": ("place", "since", "at"),
    "on-post": ("car", "at"),
    "off": ("car", "at"),
    "position": ("at",),
    "cars": ("at",),
    "closed": ("place",),
}


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Settings(_Part):
    """What the incident was started with."""

    scenario: dict[str, Any]
    folder: str  # that the log was in, and that the scenario's paths start from
    aimless: list[int] = []  # the evaders whose haven follows from the map and the sightings
    network_sha256: str = ""
    columns: dict[str, str] = {}
    available: list[str] = []
    timezone: str | None = None


class Fix(_Part):
    """Where a car was reported."""

    place: str
    at_post: bool = False


Waypoint = tuple[float, str, float | None, float | None]
"""When a car reaches a junction, in seconds since the start; its id, its latitude and longitude."""


class Order(_Part):
    """What one car was told, or the new timing of an order that stands."""

    car: str
    told: str | None = None  # None if it is only timed anew
    gain: float | None = None
    ready_s: float | None = None
    post: dict[str, Any] | None = None  # as a row of plan.json; None if it is released
    way: list[Waypoint] = []


class Entry(_Part):
    """An event, with the orders that it led to. They are one line, so neither is kept alone."""

    format: int | None = None  # on the first line
    event: Literal[
        "start",
        "seen",
        "not-seen",
        "on-post",
        "off",
        "position",
        "cars",
        "closed",
        "orders",
        "undo",
        "close",
    ]
    logged: AwareDatetime
    since: AwareDatetime | None = None
    at: AwareDatetime | None = None
    place: str | None = None
    label: str | None = None  # of that place, in words
    heading: float | None = None
    sure: float | None = Field(None, ge=0, le=1)
    questioned: str | None = None  # why a sighting is not counted
    car: str | None = None
    positions: dict[str, Fix] = {}
    missing: list[str] = []  # the cars that a list no longer has free
    file: str | None = None
    file_sha256: str | None = None
    outcome: str | None = None
    is_drill: bool = False  # `logged` is not the machine's time
    follows_cut: bool = False  # the line before is cut off
    request: str | None = None  # the app's, so that one that is sent twice counts once
    chance: float | None = None
    settings: Settings | None = None
    orders: list[Order] = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for name in _NEEDS.get(self.event, ()):
            if getattr(self, name) is None:
                raise ValueError(f"it has no {name}")
        return self

    @property
    def is_news(self) -> bool:
        """Whether `undo` can strike it out."""
        return self.event not in ("start", "orders", "undo")
