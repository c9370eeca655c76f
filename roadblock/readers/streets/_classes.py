"""Road classes: OpenStreetMap's, their speeds, and the words that other data uses for them."""

import re
from functools import lru_cache

DEFAULT_KPH: dict[str, float] = {  # from the most important class to the least
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 60.0,
    "secondary": 50.0,
    "tertiary": 40.0,
    "motorway_link": 60.0,
    "trunk_link": 50.0,
    "primary_link": 40.0,
    "secondary_link": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "road": 30.0,
    "living_street": 10.0,
    "service": 20.0,
}
UNKNOWN_CLASS_KPH = 40.0

IF_ADMITTED_KPH = dict.fromkeys(
    ("pedestrian", "track", "busway", "path", "cycleway", "footway", "bridleway", "ferry"), 20.0
)
"""The classes that are driven only where a tag admits cars, or the police."""

NOT_FOR_CARS = {
    *IF_ADMITTED_KPH,
    *("abandoned", "bus_guideway", "bus_stop", "construction", "corridor", "crossing", "disused"),
    *("elevator", "emergency_bay", "escalator", "escape", "footpath", "ladder", "no", "planned"),
    *("platform", "proposed", "raceway", "razed", "rest_area", "services", "sidewalk", "steps"),
    *("trail", "via_ferrata", "walkway"),
}
PRIVATE = "private"  # stands for a class in data that has no tags of access

# The first that fits counts, so "expressway ramp" is a ramp and "highway walkway" no road.
_WORDS = {
    "ferry": r"ferry|ferries",
    "no": r"rail(way|road)?s?|tram(way)?|subway|(?<!over )(river|creek|stream|lake|canal|shoreline)"
    r"|waterway|tributary|hydro line|power ?line|pipeline|boundary|geostatistical|runway"
    r"|proposed|planned|pending|paper|unbuilt|vacated|abandoned|non physical",
    "track": r"vehicular trail|4wd|tracks?|track grade\d",
    "path": r"walk(way)?s?|foot(way|path|bridge)|sidewalk|pedestrian|trails?|paths?|stair(way|s)"
    r"|steps|boardwalk|bike(way)?|bicycle|cycle(way)?|bridle(way)?|busway",
    PRIVATE: r"private|restricted|parking|driveway",
    "service": r"alley(way)?|laneway|secondary access",
    "motorway_link": r"(on|off)?ramps?|slip|interchange",
    "motorway": r"motorway|freeway|fwy|interstate|expressway|expwy|expy|turnpike|tollway"
    r"|limited access|autobahn|autoroute|autopista|autov[ií]a|autostrada",
    "trunk": r"highway|hwy|trunk",
    "secondary": r"(minor|secondary) arterial|arterial minor|b road|county (road|route)",
    "primary": r"arterial|primary|principal|a road|major road|main road|(state|us) route",
    "tertiary": r"collector|distributor|tertiary|classified unnumbered",
    "unclassified": r"minor road|frontage|service (drive|road)",
    "residential": r"local|residential|neighbou?rhood|cul de sac",
}


@lru_cache(maxsize=1024)
def class_from_words(name: str) -> str:
    """Return OpenStreetMap's class for one such as "minor arterial"; else the name itself."""
    if name in DEFAULT_KPH or name in NOT_FOR_CARS:
        return name
    # "Local with bike lane" is local, and "non-interstate arterial" an arterial.
    words = re.sub(r" with .*|\bnon (?!physical)\w+", "", " ".join(re.findall(r"[^\W_]+", name)))
    fitting = (own for own, pattern in _WORDS.items() if re.search(rf"\b({pattern})s?\b", words))
    return next(fitting, name)
