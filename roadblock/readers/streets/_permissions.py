"""What OpenStreetMap's tags say of who may drive a road, which way, and when."""

from roadblock.readers.streets._conditional import Tags, conditional_values, settled

SIDES = ("forward", "backward")
_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military"),
    *("psv", "bus", "taxi", "police"),
}
_WELCOME = {"yes", "designated", "permissive", "destination", "official"}
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_SOLID_BARRIERS = {
    *("barrier_board", "block", "bollard", "bus_trap", "cable_barrier", "chain", "cycle_barrier"),
    *("debris", "ditch", "fence", "full-height_turnstile", "guard_rail", "hedge", "horse_stile"),
    *("jersey_barrier", "kissing_gate", "log", "motorcycle_barrier", "planter", "retaining_wall"),
    *("rope", "stile", "tank_trap", "turnstile", "wall"),
}

_BY_SIDE = [f"{key}{side}" for key in _CAR_KEYS for side in ("", ":forward", ":backward")]
_CONDITIONAL_KEYS = [f"{key}:conditional" for key in (*_BY_SIDE, *_ONE_WAY_KEYS)]
PERMISSION_KEYS = (
    *_BY_SIDE,
    *_ONE_WAY_KEYS,
    *_CONDITIONAL_KEYS,
    *("emergency", "emergency:forward", "emergency:backward", "oneway:emergency"),
    *("highway", "junction", "service"),
)


BARRIER_KEYS = (
    "barrier",
    "locked",
    "emergency",
    *_CAR_KEYS,
    *(f"{key}:conditional" for key in _CAR_KEYS),
)


def road_class(tags: Tags) -> str:
    """Return a road's class. Of several, as in "unclassified;tertiary", the first counts."""
    return tags.get("highway", "").partition(";")[0].strip().lower()


def admits_cars(tags: Tags, side: str = "", *, by_default: bool = True) -> bool:
    """Say whether any car may ever drive one of `SIDES`, one-way rules apart.

    Where cars are not expected `by_default`, as on a path, it takes a tag that names them.
    """
    is_track = road_class(tags) == "track"
    for key in _CAR_KEYS if by_default or is_track else _CAR_KEYS[:-1]:
        for own in (f"{key}:{side}", key):
            stated = values_of(tags.get(own, ""))
            ever = stated | _at_times(tags, own)
            if ever - _CLOSED if by_default else ever & _WELCOME:
                return True
            if stated:
                return False
    return by_default


def admits_police(tags: Tags, side: str = "") -> bool:
    """Say whether the tags let emergency vehicles in, whoever else they keep out."""
    if stated := tags.get(f"emergency:{side}") or tags.get("emergency"):
        return bool(values_of(stated) & _WELCOME)
    stated_for = (tags.get(own, "") for key in _CAR_KEYS for own in (key, f"{key}:{side}"))
    named = any(values_of(text) & {"emergency", "police"} for text in stated_for)
    return named or tags.get("service") == "emergency_access"


def direction(tags: Tags, *, police: bool = False) -> int:
    """Return 1 for a road driven only as drawn, -1 only against that, and 0 for both ways."""
    keys = ("oneway:emergency", *_ONE_WAY_KEYS) if police else _ONE_WAY_KEYS
    key = next((key for key in keys if tags.get(key)), keys[-1])
    stated = tags.get(key) or None
    if police and any(tags.get(f"emergency:{side}") in _WELCOME for side in SIDES):
        stated = "no"  # a lane against the traffic
    if stated is None:
        circles = tags.get("junction") in ("roundabout", "circular")
        stated = "yes" if circles or road_class(tags) == "motorway" else "no"
    # "reversible" and "yes;no" stay open both ways: a plan must not count on their being shut.
    ever = values_of(stated).union(*(_at_times(tags, own) for own in keys[: keys.index(key) + 1]))
    ways = {_ONE_WAY.get(value, 0) for value in ever}
    return ways.pop() if len(ways) == 1 else 0


def changes_with_time(tags: Tags) -> bool:
    """Say whether a road that is read as open is at times closed, in either direction."""
    if tags.get("oneway", "").lower() == "reversible":
        return True
    if not any(key in tags for key in _CONDITIONAL_KEYS):
        return False
    always = {key: value for key, value in tags.items() if not key.endswith(":conditional")}
    if any(_at_times(tags, key) & _CLOSED for key in _BY_SIDE):
        return True
    if any(_at_times(tags, key) for key in _ONE_WAY_KEYS):
        return True
    return any(
        admits_cars(tags, side, by_default=usual) != admits_cars(always, side, by_default=usual)
        for side in SIDES
        for usual in (True, road_class(tags) != "pedestrian")
    )


def stops_cars(tags: Tags) -> bool:
    """Say whether a node is a barrier that no ordinary car passes."""
    if "barrier" not in tags:
        return False
    tags = settled(tags)
    if any(key in tags for key in _CAR_KEYS):
        return not admits_cars(tags)
    is_solid = tags["barrier"] in _SOLID_BARRIERS or tags.get("locked") == "yes"
    return is_solid and not admits_cars(tags, by_default=False)


def values_of(text: str) -> set[str]:
    """Return the values of a tag that may list several."""
    return {value.strip() for value in text.lower().split(";")} - {""}


def _at_times(tags: Tags, key: str) -> set[str]:
    stated = tags.get(f"{key}:conditional")
    return conditional_values(stated) if stated else set()
