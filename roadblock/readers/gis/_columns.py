"""What the columns of a line layer say of each row."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from roadblock.common import BoolArray, FloatArray, IntArray, counted, first_few
from roadblock.files import GisLayer, Unreadable, as_numbers, as_parts
from roadblock.readers.gis._class_codes import class_codes, plain_heading
from roadblock.readers.gis._levels import NOT_BUILT, end_levels, is_unbuilt, level_of
from roadblock.readers.gis._one_way_codes import CLOSED, MEANINGS, meanings
from roadblock.readers.gis._overture import is_overture, overture_tags
from roadblock.readers.streets import (
    CLOSED_ROAD,
    MPH,
    OSM_CREDIT,
    RULE_KEYS,
    Remarks,
    Rules,
    TimedTags,
    interned,
    road_class,
    stated_limit,
)
from roadblock.scenario import NetworkSettings

# Best first, and without case or punctuation.
_USUAL = {
    "name": "name fullname stname fullstreetname streetlabel street streetname roadname rdname "
    "stnamefull label name1 nom nomvoie nomvoieg nombre nome naam strasse",
    "highway": "highway fclass roadclass funcclass functionalclass roadtype class classification "
    "roadfunction mtfcc cfcc tagid classid functclass fsystem streetclass stclass rdclass "
    "featurecodedesc roadclassification",
    "speed": "speedkph speedkmh speedmph maxspeed speedlimit speedlimi speedlim spdlimit spdlim "
    "postedspeed postedspee postedspe postspd postedspeedlimit vitmoyvl speed kph kmh mph "
    "maxspeedforward",
    "oneway": "oneway onewaydir onewaycode onewaydircode dirtravel traveldir trafdir "
    "trafficdir trafficdirection directionality sens direction dir flow",
    "seconds": "traveltime traveltim seconds",
    "from_level": "fzlev fzlevel fromzlev felev fromelev fromlevel flevel fromzlevel frzlev "
    "zlevfrom levelfrom startlevel fromlevelcode frmlvlco nodelevelf startgradeseparation",
    "to_level": "tzlev tzlevel tozlev telev toelev tolevel tlevel tozlevel zlevto levelto "
    "endlevel tolevelcode tolvlco nodelevelt endgradeseparation",
    "level": "level zlevel zlev roadlevel gradelevel possol positionparrapportausol niveau",
    "status": "roadstatus streetstatus ststatus rdstatus segmentstatus segstatus buildstatus "
    "builtstatus constructionstatus conststatus lifecyclestatus lifecycle featurestatus status "
    "built isbuilt constructed paper paperstreet paperst etatdelobjet etat",
    "id": "osmid osmwayid segmentid segid streetid linkid centerlineid physicalid id objectid",
}
# Address data keeps "N", "Main" and "St" in columns of their own, in this order round the name.
_BEFORE_NAME = ("stpredir predir", "stpretyp pretype")
_AFTER_NAME = ("stpostyp posttype sttype streettype suftype", "stposdir postdir sufdir")
_ROAD_NUMBERS = "ref roadnumber roadclassificationnumber routenumber"
_OTHER_TAG = re.compile(r'"([\w:]+)"=>"((?:[^"\\]|\\.)*)"')
_STRUCTURES = {"bridge": "bridge|overpass|flyover|viaduct", "tunnel": "tunnel|underpass"}
_STRAY_SHARE = 0.01

# Why a row is left out, its speeds, if they are assumed, its flags, class, level and timed tags.
_Verdict = tuple[str | None, list[float], bool, tuple[int, int, int], str, str, TimedTags]


@dataclass(frozen=True, eq=False)
class Rows:
    """A layer's attributes, a value for each row."""

    driven: BoolArray
    name: NDArray[np.object_]
    highway: NDArray[np.object_]
    kph: FloatArray  # (forward, backward); NaN for a direction that is closed
    assumed: BoolArray
    seconds: FloatArray  # NaN unless the layer has travel times
    level: IntArray  # 0 on the ground; another number for each level of bridges or tunnels
    marks: IntArray  # (flags, lanes, limit_kph), as in `Geometry`
    end_levels: FloatArray  # (start, end), for layers that are split even where they pass over
    ids: list[str] | None
    timed: Sequence[TimedTags]


def read_rows(layer: GisLayer, settings: NetworkSettings, rules: Rules, remarks: Remarks) -> Rows:
    """Find the columns, by the scenario's word or by their usual names, and read them."""
    column = {role: column_for(layer, role, settings) for role in _USUAL}
    from_osm = layer.has("osm_id") or layer.has("osmid") or layer.has("other_tags")
    remarks.credit = OSM_CREDIT if from_osm else ""
    if from_overture := is_overture(layer):
        remarks.notes.append("Read Overture's segments.")
        remarks.credit = "Overture Maps Foundation, " + OSM_CREDIT
    is_overture_class = from_overture and not settings.columns.highway
    tags = _tags(layer, None if is_overture_class else column["highway"], column["level"])
    if from_overture:
        tags = [own | row for own, row in zip(overture_tags(layer), tags, strict=True)]
    schema, codes = class_codes(layer, column["highway"] or "", [road_class(row) for row in tags])
    rules.schema.update(codes)
    if schema:
        remarks.notes.append(f'The classes in "{column["highway"]}" were read as {schema}.')
    limits = _limits(
        layer, column["speed"], [rules.standard(road_class(row)) for row in tags], settings, remarks
    )
    ways = _directions(layer, column["oneway"], settings, remarks)
    used = [f'"{name}" for {role.replace("_", " ")}' for role, name in column.items() if name]
    remarks.notes.append(f"Columns found: {', '.join(used) or 'none of the usual ones'}.")
    has_tags = layer.has("other_tags") or from_overture
    if not has_tags and not column["oneway"] and settings.columns.oneway is None:
        remarks.warnings.append(
            "No column of one-way streets was found, so streets were read as two-way. "
            "If there is one, name it in network.columns.oneway."
        )
    # OpenStreetMap's lines include rivers and railways, which have no class of road.
    any_class = not (from_osm and column["highway"] == "highway")

    @cache
    def judge(items: tuple[tuple[str, str], ...], limit: float | None, way: int | None) -> _Verdict:
        row = dict(items)
        why = rules.refusal(row, any_class=any_class) or (CLOSED_ROAD if way == CLOSED else None)
        if limit or not (from_osm or from_overture):
            row = {
                key: text
                for key, text in row.items()
                if not re.fullmatch("maxspeed(:.*ward)?", key)
            }
        row |= {"maxspeed": f"{limit:.12f}"} if limit else {}
        if way is not None or not from_osm:
            row["oneway"] = {1: "yes", -1: "-1"}.get(way or 0, "no")
        road = rules.road(row)
        kph = np.where(road.police_only, np.nan, (road.forward_kph, road.backward_kph)).tolist()
        marks = road.flags, road.lanes, road.limit_kph
        return why, kph, road.assumed, marks, road.highway, level_of(row), road.timed

    verdicts = [
        judge(tuple(row.items()), limit, way)
        for row, limit, way in zip(tags, limits, ways, strict=True)
    ]
    refusals, kph, assumed, marks, highway, level, timed = zip(*verdicts, strict=True)
    unbuilt = is_unbuilt(layer, column["status"])
    whys = [why or (NOT_BUILT if own else None) for why, own in zip(refusals, unbuilt, strict=True)]
    _tell_of_unbuilt(layer, column["status"], unbuilt, remarks)
    rules.left_out.update(filter(None, whys))
    seconds = as_numbers(layer.texts(column["seconds"]))
    return Rows(
        driven=np.array([why is None for why in whys]),
        name=np.array(
            [row["name"] for row in tags]
            if from_overture and not column["name"]
            else street_names(layer, column["name"], settings),
            object,
        ),
        highway=np.array(highway, dtype=object),
        kph=np.array(kph),
        assumed=np.array(assumed),
        seconds=np.where(seconds > 0, seconds, np.nan),
        level=interned(level)[1],
        marks=np.array(marks),
        end_levels=end_levels(layer, [column["from_level"], column["to_level"]]),
        ids=layer.texts(column["id"]) if column["id"] else None,
        timed=timed,
    )


def _tell_of_unbuilt(
    layer: GisLayer, column: str | None, unbuilt: list[bool], remarks: Remarks
) -> None:
    if counts := Counter(
        text for text, own in zip(layer.texts(column), unbuilt, strict=True) if own
    ):
        listed = first_few([f'"{text}" ({count:,})' for text, count in counts.most_common()], 5)
        remarks.warnings.append(
            f'Left out as not built: the rows with {listed} in "{column}". If cars drive them, '
            'set network.columns.status = "".'
        )


def column_for(layer: GisLayer, role: str, settings: NetworkSettings) -> str | None:
    """Return the column that plays a role. The scenario's "" says that none does."""
    wanted: str | None = getattr(settings.columns, role, None)
    if wanted == "" or wanted in layer.columns:
        return wanted or None
    by_plain = {plain_heading(name): name for name in layer.columns}
    by_plain |= {name: name for name in by_plain if name in layer.columns}  # oneway before one_way
    is_open_roads = {"function", "formofway"} <= by_plain.keys()  # as a shapefile, beside `class`
    if wanted is None and role == "highway" and is_open_roads:
        return by_plain["function"]
    if wanted is None:
        found = (by_plain[name] for name in _USUAL[role].split() if name in by_plain)
        return next((name for name in found if any(layer.texts(name))), None)
    if plain_heading(wanted) in by_plain:
        return by_plain[plain_heading(wanted)]
    nearest = difflib.get_close_matches(plain_heading(wanted), by_plain, n=8, cutoff=0)
    listed = ", ".join(f'"{by_plain[name]}"' for name in nearest) or "none"
    raise Unreadable(
        f'has no column "{wanted}". Set network.columns.{role} to one that it has: {listed}.'
    )


def street_names(layer: GisLayer, column: str | None, settings: NetworkSettings) -> list[str]:
    """Return each row's name. For a bare number or none, another column may have better."""
    names = _names(layer, column, settings)
    if settings.columns.name is not None:
        return names
    by_plain = {plain_heading(name): name for name in layer.columns}
    for usual in f"{_USUAL['name']} {_ROAD_NUMBERS}".split():
        if usual in by_plain:
            others = zip(names, layer.texts(by_plain[usual]), strict=True)
            names = [other if _is_better(other, name) else name for name, other in others]
    return names


def _is_better(other: str, name: str) -> bool:
    is_number = bool(re.fullmatch(r"\d+[A-Z]?( [NSEW])?", name))
    return (not name and not other.isdecimal()) or (
        is_number and name.split()[0] in other.split() and len(other) > len(name)
    )


def _names(layer: GisLayer, column: str | None, settings: NetworkSettings) -> list[str]:
    names = [" / ".join(as_parts(name)) for name in layer.texts(column)]
    if settings.columns.name or plain_heading(column or "") not in ("stname", "streetname"):
        return names
    by_plain = {plain_heading(name): name for name in layer.columns}
    pieces = [
        layer.texts(next((by_plain[name] for name in usual.split() if name in by_plain), None))
        for usual in (*_BEFORE_NAME, *_AFTER_NAME)
    ]
    whole = []
    for name, *affixes in zip(names, *pieces, strict=True):
        # A number there is a code for the class of road, and some names have their type already.
        words = [
            a if a.isalpha() and a.lower() not in name.lower().split() else "" for a in affixes
        ]
        whole.append(name and " ".join(filter(None, [*words[:2], name, *words[2:]])))
    return whole


def _tags(layer: GisLayer, highway: str | None, level: str | None) -> list[dict[str, str]]:
    """Return what each row has of OpenStreetMap's tags, in columns or as GDAL packs the rest."""
    tags = [dict(_OTHER_TAG.findall(packed)) for packed in layer.texts("other_tags")]
    keys = {*RULE_KEYS, "bridge", "tunnel", "layer"} - {"highway", "oneway"}
    columns = {name.lower(): name for name in layer.columns if name.lower() in keys}
    for key, name in (columns | {"highway": highway} | ({"layer": level} if level else {})).items():
        for row, value in zip(tags, layer.texts(name), strict=True):
            if value:
                row[key] = ";".join(as_parts(value)).lower()
    structure = next((n for n in layer.columns if plain_heading(n).endswith("structure")), None)
    for row, kind in zip(tags, layer.texts(structure), strict=True):
        if kind:
            row |= {
                key: "yes" for key, words in _STRUCTURES.items() if re.search(words, kind.lower())
            }
        if row.get("highway", "").startswith("track_grade"):  # Geofabrik's own classes
            row["highway"] = "track"
    return tags


def _limits(
    layer: GisLayer,
    column: str | None,
    classes: list[str],
    settings: NetworkSettings,
    remarks: Remarks,
) -> list[float | None]:
    values = layer.texts(column)
    bare = as_numbers(values)
    unit = settings.columns.speed_unit or _unit_in_name(column or "")
    if unit is None and (bare > 0).any():
        unit = _likely_unit(bare[bare > 0], str(settings.crs or layer.crs))
        remarks.warnings.append(
            f'The speeds in "{column}" have no unit, and were read as {unit}. '
            'Set network.columns.speed_unit to "km/h" or "mph" to be sure.'
        )
    factor = MPH if unit == "mph" else 1.0
    limits = [
        stated_limit(";".join(as_parts(value)), own, factor)
        for value, own in zip(values, classes, strict=True)
    ]
    if settings.columns.speed and not any(limits):
        raise Unreadable(
            f'has no speeds in the column "{column}", which starts with "{values[0]}". '
            "Set network.columns.speed to a column of numbers."
        )
    return limits


def _unit_in_name(column: str) -> str | None:
    name = plain_heading(column)
    if "mph" in name.replace("kmph", ""):
        return "mph"
    return "km/h" if re.search("kph|kmh|kmph|^maxspeed(forward)?$|^vitmoyvl$", name) else None


def _likely_unit(speeds: FloatArray, crs: str) -> str:
    """Limits in mph go with feet or the British grid, and in America they mostly end in 5."""
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        imperial = "foot" in system.axis_info[0].unit_name or "British" in system.name
    except (pyproj.exceptions.CRSError, IndexError):
        imperial = False
    plausible = np.quantile(speeds, 0.98) <= 80
    return "mph" if plausible and (imperial or np.mean(speeds % 10 == 5) >= 0.5) else "km/h"


def _directions(
    layer: GisLayer, column: str | None, settings: NetworkSettings, remarks: Remarks
) -> list[int | None]:
    """Return each row's code of direction, or None where the column gives none."""
    values = layer.texts(column)
    if column is None:
        return [None] * len(layer)
    counts = Counter(values)
    meaning = meanings(
        counts, from_osm=layer.has("fclass"), is_pgrouting=layer.has("source", "target", "one_way")
    )
    strays = [value for value in sorted(counts) if meaning[value] is None]
    stray_rows = sum(counts[value] for value in strays)
    listed = ", ".join(f'"{value}"' for value in strays[:6])
    if stray_rows > _STRAY_SHARE * len(layer):
        if settings.columns.oneway or plain_heading(column).startswith("oneway"):
            raise Unreadable(
                f'has one-way codes that are not known in the column "{column}": {listed}. '
                "Recode them as 1 (as drawn), -1 (against) and 0 (both ways), "
                'or set network.columns.oneway = "" to read every street as two-way.'
            )
        remarks.warnings.append(
            f'The column "{column}" holds {listed}, which are not one-way codes, so streets were '
            "read as two-way. If another column has them, name it in network.columns.oneway."
        )
        return [None] * len(layer)
    if strays:
        remarks.warnings.append(
            f'{counted(stray_rows, "row")} with {listed} in "{column}" were read as two-way.'
        )
    if {"t", "f"} <= {value.lower() for value in counts} and -1 not in meaning.values():
        remarks.warnings.append(
            f'"T" and "F" in "{column}" were read as true and false. If they mean towards the '
            "To and From ends, recode them as 1 (as drawn) and -1 (against)."
        )
    read = [
        f'"{value}" {MEANINGS[meaning[value] or 0]} ({count:,})'
        for value, count in sorted(counts.items())
    ]
    remarks.notes.append(f'One-way codes in "{column}": {", ".join(read)}.')
    return [meaning[value] if value else None for value in values]
