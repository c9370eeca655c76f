"""Every parameter of the three algorithms, with its help."""

from __future__ import annotations

from typing import Any

from qgis import core

_KINDS = core.QgsProcessing.SourceType
_NUMBERS = core.QgsProcessingParameterNumber.Type
_POINTS, _LINES, _ANY = _KINDS.TypeVectorPoint, _KINDS.TypeVectorLine, _KINDS.TypeVectorAnyGeometry
_TIMES = "Write it as 14:32, 2:32 pm or 1432."


def _layer(*kinds: Any) -> tuple[Any, dict[str, Any]]:
    return core.QgsProcessingParameterFeatureSource, {"types": list(kinds)}


def _number(kind: Any, most: float) -> tuple[Any, dict[str, Any]]:
    return core.QgsProcessingParameterNumber, {"type": kind, "minValue": 0, "maxValue": most}


def _field(layer: str) -> tuple[Any, dict[str, Any]]:
    return core.QgsProcessingParameterField, {"parentLayerParameterName": layer}


def _file(filters: str) -> tuple[Any, dict[str, Any]]:
    return core.QgsProcessingParameterFile, {"fileFilter": f"{filters};;All files (*.*)"}


_POINT: tuple[Any, dict[str, Any]] = core.QgsProcessingParameterPoint, {}
_TEXT: tuple[Any, dict[str, Any]] = core.QgsProcessingParameterString, {}
_TICK: tuple[Any, dict[str, Any]] = core.QgsProcessingParameterBoolean, {}
_MINUTES = _number(_NUMBERS.Double, 1440)

# By name: the kind, the label and the help.
_PARAMETERS = {
    "STREETS": (
        _layer(_LINES),
        "Streets",
        "Centre lines that meet at their ends. Fields for name, class, speed and one-way streets "
        "are found by their usual names; name others under Advanced.",
    ),
    "STREETS_FILE": (
        _file("Street data (*.pbf *.osm *.gz *.bz2 *.graphml *.gpkg *.shp *.geojson)"),
        "Or a file of streets",
        "An OpenStreetMap extract, an OSMnx graph or a layer of lines. It is used in place of "
        "the layer.",
    ),
    "SOURCES": (
        _layer(_ANY),
        "Where the getaway may start",
        "Points or areas, such as banks. The fields name and weight are used, if there are any.",
    ),
    "SOURCE_POINT": (_POINT, "Or click where it starts", "Press the dots, and click the map."),
    "HAVENS": (
        _layer(_ANY),
        "Where he may be going",
        "Points or areas. The fields name and weight are used, if there are any.",
    ),
    "HAVEN_POINT": (_POINT, "Or click where he may be going", "Press the dots, and click the map."),
    "BEYOND": (
        _number(_NUMBERS.Double, 500),
        "Or he has escaped at this distance, in km",
        "From where he started. With no haven at all, a plan takes 3 km, and dispatch takes a "
        "distance that suits the map.",
    ),
    "BUDGET": (_number(_NUMBERS.Integer, 500), "Roadblocks", "How many there are to place."),
    "STATIONS": (
        _layer(_ANY),
        "Stations or cars",
        "Where cars set out from. The fields name and cars are used, if there are any; with "
        "a field unit or call sign, each point is one car. With "
        "none, each roadblock is ready after the delay alone.",
    ),
    "DELAY": (
        _MINUTES,
        "Minutes until the cars set out",
        "From the start of the getaway. With no delay and no stations, the roadblocks are in "
        "place before it starts, as cameras are.",
    ),
    "POSTS": (
        _layer(_POINTS, _LINES),
        "Posts to score",
        "The layer posts of a plan, edited or not, or points or lines of your own.",
    ),
    "CARS": (
        _layer(_POINTS),
        "Cars",
        "Where each car is. Fields of statuses and times are used, if there are any.",
    ),
    "CALL_SIGN": (
        _field("CARS"),
        "Field of call signs",
        "By default, the one called call sign, unit, car or name.",
    ),
    "AVAILABLE": (
        _TEXT,
        "Statuses that mean free",
        "With commas between, such as: 1, 2. Usual words, such as available, need no naming.",
    ),
    "AT": (_TEXT, "When it started", _TIMES),
    "NOW": (_TEXT, "When the cars set off", f"By default, this machine's clock. {_TIMES}"),
    "SEEN": (_POINT, "Where he was last seen", "Press the dots, and click his street."),
    "SEEN_AT": (_TEXT, "When he was seen", _TIMES),
    "HEADING": (
        _TEXT,
        "His heading",
        "Where he was seen, or else at the source: N, north-east or 45.",
    ),
    "KEEP": (
        _file("Plans (plan*.json plan*.gpkg)"),
        "The plan that the cars are following",
        "plan.json of the last dispatch. No car is then turned round for a trifling gain.",
    ),
    "INFORMED": (
        _TICK,
        "The driver has learnt where the posts are",
        "For fixed cameras. They then close whole pockets of streets, and not the busiest roads.",
    ),
    "OUTSIDE": (
        _number(_NUMBERS.Double, 500),
        "Keep every post this far from the start, in km",
        "By default, a post may stand at the door. The log lists rings further out.",
    ),
    "SHIFTS": (
        _number(_NUMBERS.Integer, 5000),
        "Shifts",
        "How many to draw. By default, a week's.",
    ),
    "START": (_TEXT, "Day of the first shift", "Write it as 2027-01-04."),
    "SHIFT_NAMES": (_TEXT, "The shifts of each day", "With commas between: Early, Late, Night."),
    "UNINFORMED": (
        _number(_NUMBERS.Double, 100),
        "Share of drivers who have not watched, in %",
        "The more there are, the more the roster covers the busy roads. By default, 0.",
    ),
    "SEED": (
        _TEXT,
        "Seed of an earlier draw",
        "To repeat that draw, from its roster.json. Leave it empty for a new and secret one.",
    ),
    "CAR_COUNT": (_number(_NUMBERS.Integer, 50), "Cars", "How many there are to place."),
    "WAITING_PLACES": (
        _layer(_ANY),
        "The only places where a car may wait",
        "By default, any junction off the fast roads. A field cars limits the cars at a place.",
    ),
    "TODAY": (_layer(_POINTS), "Where the cars wait today", "Their figure is given beside."),
    "WORST": (_TICK, "Raise the worst source", "Otherwise the average is raised."),
    "WITHIN": (
        _MINUTES,
        "Keep every source within this drive, in minutes",
        "From the nearest car or station, since cars must also answer other calls.",
    ),
    "SCENARIO": (
        _file("Scenarios (*.toml)"),
        "Scenario to start from",
        "Whatever you give in this dialog overrides it. To score the posts of an earlier run, "
        "leave it empty: that run's own is found.",
    ),
    "STATION_CARS": (
        _number(_NUMBERS.Integer, 500),
        "Cars at each station",
        "For a station with no field cars. If it is not set, such a station has as many as "
        "are needed.",
    ),
    "EFFICIENCY": (
        _number(_NUMBERS.Double, 100),
        "Share of passing getaways that a roadblock stops, in %",
        "Your own estimate. By default, 80.",
    ),
    "SETUP": (_MINUTES, "Minutes to set up a roadblock", "After the car arrives. By default, 0."),
    "EXCLUDE": (_layer(_ANY), "Where no roadblock may stand", "Areas, streets or points."),
    "FIXED": (
        _layer(_POINTS),
        "Roadblocks or cameras already in place",
        "They need no car, and none of the budget. The field efficiency is used, if there is one.",
    ),
    "EXACT": (
        _TICK,
        "Take the guesses as exact",
        "The basic preset. Otherwise the plan allows for a haven a few streets off, a late "
        "alarm and a fast driver.",
    ),
    "UNWARY": (
        _TICK,
        "The driver does not react to a roadblock",
        "The realistic preset. Otherwise a new plan is for a driver who turns away from a post "
        "that he sees, and keeps officers off motorways and away from tunnels and schools.",
    ),
    "FLEEING": (
        _TICK,
        "The driver turns away from a roadblock that he sees",
        "The fleeing preset, which also keeps officers off motorways and away from tunnels and "
        "schools. His reaction is assumed, not fitted.",
    ),
    "NAME_FIELD": (_field("STREETS"), "Field of street names", "If it is not found unasked."),
    "HIGHWAY_FIELD": (_field("STREETS"), "Field of road classes", "If it is not found unasked."),
    "SPEED_FIELD": (_field("STREETS"), "Field of speeds", "If it is not found unasked."),
    "ONEWAY_FIELD": (_field("STREETS"), "Field of one-way codes", "If it is not found unasked."),
    "SETTINGS": (
        (core.QgsProcessingParameterString, {"multiLine": True}),
        "Other settings",
        "Any key of a scenario, one a line, such as: response.speed_factor=1.2",
    ),
    "LOAD": (_TICK, "Load the result into the project", "As one group of styled layers."),
    "OUTPUT": (
        (core.QgsProcessingParameterFolderDestination, {}),
        "Folder for the result",
        "It gets the plan, the briefing map, the scenario and copies of the layers. If it holds "
        "an earlier run, this one goes into a new folder inside it.",
    ),
}


def parameter(name: str, default: Any, *, is_required: bool, is_advanced: bool) -> Any:
    (kind, options), label, about = _PARAMETERS[name]
    is_optional = not is_required and kind is not _TICK[0]
    made = kind(name, label, defaultValue=default, optional=is_optional, **options)
    made.setHelp(about)
    if options.get("type") == _NUMBERS.Double:
        made.setMetadata({"widget_wrapper": {"decimals": 1}})
    if is_advanced:
        made.setFlags(made.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made
