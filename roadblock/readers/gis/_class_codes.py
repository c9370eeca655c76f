"""The codes by which the usual schemas give a road's class, as OpenStreetMap's classes."""

import re
from collections import Counter
from collections.abc import Collection

from roadblock.files import GisLayer
from roadblock.readers.streets import PRIVATE

# Each is a list of patterns, of which the first that fits counts.
_MTFCC = {  # the US Census Bureau's TIGER/Line
    "s1100": "motorway",
    "s1200": "primary",
    "s1400": "residential",
    "s1500": "track",
    "s1630": "motorway_link",
    "s1640": "unclassified",
    "s1730": "service",
    "s17[458]0": PRIVATE,
    "s1[78]..": "path",
    "l4165": "ferry",
    r"[a-rt-z]\d{4}": "no",
}
_CFCC = {  # the same, before 2007
    "a1.": "motorway",
    "a2.": "primary",
    "a3.": "secondary",
    "a[04].|a6[012]": "residential",
    "a5.": "track",
    "a63": "motorway_link",
    "a64": "unclassified",
    "a6[5689]": "ferry",
    "a7[12]": "path",
    "a73": "service",
    "a7[45]": PRIVATE,
    r"[b-z]\d\d": "no",
}
_FROM_100 = (
    "road motorway motorway_link motorway_link trunk trunk_link primary primary_link secondary"
)
_PGROUTING_ALL = (  # the ids of its mapconfig.xml
    f"{_FROM_100} tertiary residential living_street service track pedestrian services "
    "bus_guideway path cycleway footway bridleway track steps unclassified "
    "secondary_link tertiary_link"
)
_PGROUTING_CARS = (  # and of its mapconfig_for_cars.xml
    f"{_FROM_100} secondary_link tertiary tertiary_link residential living_street service "
    "road road unclassified"
)
_FUNCTIONAL = {  # the US Federal Highway Administration's seven
    "[12]": "motorway",
    "3": "primary",
    "4": "secondary",
    "[56]": "tertiary",
    "7": "residential",
}
_NG911 = {"primary": "motorway", "secondary": "primary"}  # its other words mean what they say
_NG911_COLUMNS = {"rclnguid", "discrpagid"}


def plain_heading(name: str) -> str:
    """Return a column's name without case or punctuation."""
    return "".join(filter(str.isalnum, name.casefold()))


def class_codes(
    layer: GisLayer, column: str, classes: Collection[str]
) -> tuple[str, dict[str, str]]:
    """Return the name of the schema that a column's classes follow, and what each stands for."""
    heading, own = plain_heading(column), set(classes) - {""}
    if heading == "mtfcc" or "s1400" in own:
        name, table = "TIGER's MTFCC", _MTFCC
    elif heading == "cfcc" or "a41" in own:
        name, table = "TIGER's CFCC", _CFCC
    elif heading in ("tagid", "classid") and layer.has("source", "target"):
        # The layer does not say which it was made with, but residential streets are the most.
        counts = Counter(classes)
        for_cars = counts["112"] > counts["110"] and not any("118" <= code < "400" for code in own)
        name = f"those of osm2pgrouting's mapconfig{'_for_cars' * for_cars}.xml"
        listed = (_PGROUTING_CARS if for_cars else _PGROUTING_ALL).split()
        table = {str(id_): kind for id_, kind in enumerate(listed, 100)} | {"30.": "track"}
    elif heading.startswith(("func", "fsystem")) and "7" in own and own <= set("01234567"):
        name, table = "the functional classes of US highways", _FUNCTIONAL
    elif not _NG911_COLUMNS.isdisjoint(map(plain_heading, layer.columns)):
        name, table = "NG911's", _NG911
    else:
        return "", {}
    found = {code: [v for k, v in table.items() if re.fullmatch(k, code)] for code in own}
    return name, {code: fitting[0] for code, fitting in found.items() if fitting}
