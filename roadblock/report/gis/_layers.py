"""A result as GIS layers. docs/reference/outputs.md describes each field."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.analysis import Result
from roadblock.common import IntArray, offsets_from_counts
from roadblock.files import CRS, KeptLayer, OutputLayer, digest_of, printable, typed_columns
from roadblock.network import (
    FLAG_FIELDS,
    TURN_FIELDS,
    Network,
    geometry_of,
    spans_text,
    street_name,
    turns_text,
)
from roadblock.places import Located
from roadblock.report.content import (
    FEW_CIRCLES,
    Templates,
    cars_sent,
    closed_lines,
    crowded_roles,
    has_surface,
    haven_circles,
    haven_totals,
    library_versions,
    moment,
    place_record,
    plan_document,
    point_places,
    range_columns,
    reach_outline,
    require_map,
    roadblock_records,
    source_surface,
    source_totals,
    street_flows,
    street_points,
)
from roadblock.scenario import flattened

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

GIS_TEMPLATES = Templates(Path(__file__).with_name("templates"))
_STREETS = "The network as it was used"
_KEPT_STREETS = 10_000  # from here on, writing them is much of a run's time

ROADBLOCK_FIELDS: dict[str, type] = {
    "rank": int,
    "label": str,
    "station": str,
    "ready_s": float,
    "margin_s": float,
    "device": str,
    "fixed": bool,
    "efficiency": float,
    "cost": float,
    "capture_probability": float,
    "marginal_gain": float,
    "cumulative_probability": float,
    "loss_if_removed": float,
    "facing_deg": float,
    "lat": float,
    "lon": float,
    "arcs": str,
    "on_time_probability": float,
    "advance_warning": bool,
    "heading": str,
    "ready_at": str,
    "town": str,
    "lanes": int,
    "speed_limit_kph": int,
    "hazards": str,
    "avoided_probability": float,
    "hold_until_s": float,
    "optional": bool,
    "rests_on_guess": bool,
    "sighting_probability": float,
}
_TURN_OFF_FIELDS = {"rank": int, "share": float, "turns_round": bool, "onto": str}
_CLOSURE_FIELDS = {"name": str, "street": str, "police_pass": bool, "one_direction": bool}
_PLACE_FIELDS = {
    "role": str,
    "name": str,
    "weight": float,
    "distance_m": float,
    "cars": int,
    "sends": int,
    "capture_probability": float,
}
_GAP_FIELDS = {"label": str, "cause": str, "late_s": float, "station": str}
_SQUARE_FIELDS = {"sources": int, "share": float, "capture_probability": float}
_DRIVE_FIELDS = {"rank": int, "station": str, "seconds": float, "length_m": float, "via": str}
_TRIP_FIELDS = {"name": str, "source": str, "capture_probability": float, "too_late": bool}
_ROUTE_FIELDS: dict[str, type] = {"source": str, "haven": str} | dict.fromkeys(
    ("weight", "capture_probability", "seconds", "extra_s"), float
)


def geodataframes(result: Result) -> dict[str, "GeoDataFrame"]:
    """Return the spatial layers of plan.gpkg, by name."""
    import geopandas
    import pandas

    def series(column: NDArray[Any]) -> Any:
        if not np.ma.is_masked(column):
            return np.ma.getdata(column)
        return pandas.array(column.tolist(), dtype="boolean" if column.dtype == bool else "Int64")

    return {
        layer.name: geopandas.GeoDataFrame(
            {name: series(column) for name, column in layer.columns.items()},
            geometry=geopandas.GeoSeries(layer.geometry, crs=CRS),
        )
        for layer in spatial_layers(result)
    }


def spatial_layers(result: Result) -> list[OutputLayer]:
    """Return the layers that have shapes, from the top of the picture to the bottom."""
    return [*_plan_layers(result), streets_layer(result.network)]


def geopackage_layers(result: Result) -> list[OutputLayer | KeptLayer]:
    """Return every layer and table of plan.gpkg."""
    return [*_plan_layers(result), kept_streets(result.network), *tables(result)]


def kept_streets(network: Network) -> OutputLayer | KeptLayer:
    """Return `streets_layer`; of a large network, as one that is written only once."""
    if network.street_count < _KEPT_STREETS or not network.digest:
        return streets_layer(network)
    # The key has this file's own text, so that no other version's layer is taken for this one's.
    key = digest_of(
        [network.digest, network.notes, network.arc_count, library_versions()], [Path(__file__)]
    )
    return KeptLayer(
        "streets",
        _STREETS,
        GIS_TEMPLATES.render("streets.qml"),
        key,
        lambda: streets_layer(network),
    )


def _plan_layers(result: Result) -> list[OutputLayer]:
    require_map(result)
    posts, roadblocks = _roadblock_layers(result)
    optional = (
        _gaps,
        _closures,
        _turn_offs,
        _drives,
        open_routes_layer,
        _recorded_trips,
        _reach,
        _areas,
    )
    return [
        posts,
        places_layer(result),
        roadblocks,
        *(layer for make in optional if (layer := make(result)).geometry),
        _flows(result),
        *([surface_layer(result)] if has_surface(result) else []),
    ]


def tables(result: Result) -> list[OutputLayer]:
    """Return the totals, the havens and the scenario, which have no shapes."""
    document = plan_document(result)
    row = {name: value for name, value in document.items() if not isinstance(value, list | dict)}
    row |= range_columns(document)
    types: dict[str, type] = dict.fromkeys(row, float)
    types |= {"name": str, "preset": str, "method": str}
    types |= {name: bool for name, value in row.items() if isinstance(value, bool)}
    types |= dict.fromkeys(("format", "evaluations", "roadblocks"), int)
    texts = {
        "assumptions": " ".join(result.assumptions),
        "warnings": " ".join(result.warnings),
        "network_sha256": result.network.digest,
        "credit": result.network.credit,
    }
    row |= texts | {"roadblocks": len(result.roadblocks)}
    havens = typed_columns(
        {"name": str, "share": float, "capture_probability": float},
        map(asdict, haven_totals(result)),
    )
    keys = typed_columns(
        {"key": str, "value": str},
        ({"key": key, "value": value} for key, value in flattened(document["scenario"])),
    )
    return [
        OutputLayer(
            "totals", "The plan's figures", typed_columns(types | dict.fromkeys(texts, str), [row])
        ),
        OutputLayer("havens", "Who makes for each haven, and how many are stopped", havens),
        OutputLayer("scenario", "Every key of the scenario, with defaults filled in", keys),
    ]


def roadblock_rows(result: Result) -> list[dict[str, Any]]:
    """Return the roadblocks as flat rows."""
    return list(map(roadblock_row, roadblock_records(result)))


def roadblock_row(record: dict[str, Any]) -> dict[str, Any]:
    """Return a roadblock of plan.json with `arcs` as JSON text, and `hazards` as one text."""
    hazards = "; ".join(record["hazards"]) or None
    return record | {"arcs": json.dumps(record["arcs"]), "hazards": hazards}


def street_lines(network: Network, streets: IntArray) -> NDArray[Any]:
    """Return streets as lines, each in the driving direction of its first arc."""
    points, counts = street_points(network, streets)
    offsets = offsets_from_counts(counts)
    return shapely.from_ragged_array(shapely.GeometryType.LINESTRING, points, (offsets,))


def streets_layer(network: Network) -> OutputLayer:
    """Return the whole network, in the form that can be edited and read back."""
    first = network.street_arc
    last = np.zeros_like(first)
    np.maximum.at(last, network.street, np.arange(network.arc_count))
    speed, speed_back = (3.6 * network.length_m / network.seconds[arc] for arc in (first, last))
    node_ids = np.array([str(node) for node in network.node_ids.tolist()], dtype=object)
    columns = {
        "from_node": node_ids[network.tail[first]],
        "to_node": node_ids[network.head[first]],
        "name": _texts(network.names)[network.name],
        "highway": _texts(network.highways)[network.highway],
        "oneway": first == last,
        "speed_kph": speed,
        "speed_back_kph": np.where(np.isclose(speed, speed_back, rtol=1e-12), np.nan, speed_back),
        "speed_assumed": network.speed_assumed,
        "length_m": network.length_m,
    }
    if network.police_only is not None:
        sides = network.police_only[first] + 2 * network.police_only[last]
        columns["police_only"] = np.array([None, "forward", "backward", "yes"], dtype=object)[sides]
    geometry = geometry_of(network)
    for field, marks in (("lanes", geometry.lanes), ("speed_limit_kph", geometry.limit_kph)):
        if marks is not None:
            most = np.maximum.reduceat(marks, geometry.offsets[:-1]).astype(np.int64)
            columns[field] = np.ma.masked_equal(most, 0)
    extra = {field: spans_text(network, flag) for field, flag in FLAG_FIELDS.items()}
    for field, texts in (extra | {name: turns_text(network, name) for name in TURN_FIELDS}).items():
        if texts:
            columns[field] = np.full(network.street_count, None, dtype=object)
            columns[field][list(texts)] = list(texts.values())
    lines = street_lines(network, np.arange(network.street_count))
    style = GIS_TEMPLATES.render("streets.qml")
    return OutputLayer("streets", _STREETS, columns, "LineString", lines, style)


def _roadblock_layers(result: Result) -> tuple[OutputLayer, OutputLayer]:
    columns = typed_columns(ROADBLOCK_FIELDS, roadblock_rows(result))
    points = shapely.points(columns["lon"], columns["lat"])
    lines = list(map(shapely.MultiLineString, closed_lines(result)))
    return (
        OutputLayer(
            "posts",
            "Where each roadblock stands",
            columns,
            "Point",
            points,
            GIS_TEMPLATES.render("posts.qml"),
        ),
        OutputLayer(
            "roadblocks",
            "The streets that each roadblock closes",
            columns,
            "MultiLineString",
            lines,
            GIS_TEMPLATES.render("roadblocks.qml"),
        ),
    )


def places_layer(result: Result) -> OutputLayer:
    """Return the sources, the havens and the stations."""
    places = point_places(result)
    stopped = {("source", own.name): own.capture_probability for own in source_totals(result)}
    rows = [
        place_record(place)
        | {
            "sends": cars_sent(result, place),
            "capture_probability": stopped.get((place.role, place.name)),
        }
        for place in places
    ]
    columns = typed_columns(_PLACE_FIELDS, rows)
    points = [shapely.Point(place.lon, place.lat) for place in places]
    style = GIS_TEMPLATES.render(
        "places.qml",
        crowded=crowded_roles(places),
        by_source=len(stopped) > 1,
        has_surface=has_surface(result),
    )
    return OutputLayer("places", "Sources, havens and stations", columns, "Point", points, style)


def surface_layer(result: Result) -> OutputLayer:
    """Return very many sources as squares."""
    squares, about = source_surface(result), "The share that is stopped, by where he starts"
    columns = typed_columns(_SQUARE_FIELDS, (square._asdict() for square in squares))
    shapes, style = (
        [shapely.box(*square.bounds) for square in squares],
        GIS_TEMPLATES.render("source_surface.qml"),
    )
    return OutputLayer("source_surface", about, columns, "Polygon", shapes, style)


def _gaps(result: Result) -> OutputLayer:
    rows = list(map(vars, result.cordon.gaps)) if result.cordon else []
    return points_layer("gaps", "The posts that the cordon lacks", _GAP_FIELDS, rows)


def points_layer(name: str, about: str, fields: dict[str, type], rows: list[Any]) -> OutputLayer:
    """Return a layer of things that each have a `lon` and a `lat`, with the style of its name."""
    points = [shapely.Point(row["lon"], row["lat"]) for row in rows]
    style = GIS_TEMPLATES.render(f"{name}.qml") if rows else None
    return OutputLayer(name, about, typed_columns(fields, rows), "Point", points, style)


def _areas(result: Result) -> OutputLayer:
    areas = [(place, place.area) for place in result.places if place.area is not None]
    circles = haven_circles(result)
    areas += [(haven, _circle(source, haven)) for haven, source in circles]
    columns = typed_columns({"name": str, "beyond_m": float}, (place_record(p) for p, _ in areas))
    shapes = [shapely.multipolygons(shapely.get_parts(shape)) for _, shape in areas]
    style = GIS_TEMPLATES.render("haven_areas.qml", many=len(circles) > FEW_CIRCLES)
    return OutputLayer(
        "haven_areas", "Havens that are areas", columns, "MultiPolygon", shapes, style
    )


def _circle(source: Located, haven: Located) -> shapely.Polygon:
    from pyproj import Geod

    bearings = np.linspace(360, 0, 90, endpoint=False)
    lon, lat, radius = (np.full(90, value) for value in (source.lon, source.lat, haven.beyond_m))
    return shapely.Polygon(np.column_stack(Geod(ellps="WGS84").fwd(lon, lat, bearings, radius)[:2]))


def _reach(result: Result) -> OutputLayer:
    reach = result.situation.reach if result.situation else []
    rows = ({"name": moment(result, own.seconds), "seconds": own.seconds} for own in reach)
    return OutputLayer(
        "reach",
        "How far he can have got",
        typed_columns({"name": str, "seconds": float}, rows),
        "Polygon",
        list(map(reach_outline, reach)),
        GIS_TEMPLATES.render("reach.qml") if reach else None,
    )


def _drives(result: Result) -> OutputLayer:
    rows = [vars(drive) | {"via": ", ".join(drive.via)} for drive in result.drives]
    return _lines_layer("drives", "Each car's route to its post", _DRIVE_FIELDS, rows)


def _closures(result: Result) -> OutputLayer:
    network, about = result.network, "The streets that are closed"
    rows = [
        vars(each) | {"street": street_name(network, street) or None, "line": line.coords}
        for each in result.closures
        for street, line in zip(each.streets, street_lines(network, each.streets), strict=True)
    ]
    return _lines_layer("closures", about, _CLOSURE_FIELDS, rows)


def _turn_offs(result: Result) -> OutputLayer:
    about = "Where drivers who see a post turn away, and a little of the way on"
    return _lines_layer("turn_offs", about, _TURN_OFF_FIELDS, list(map(vars, result.turn_offs)))


def open_routes_layer(result: Result) -> OutputLayer:
    """Return the routes of a driver who knows the plan."""
    routes = [route for route in result.open_routes if route.line is not None]
    about = "The least risky routes left to a driver who knows the plan"
    return _lines_layer("open_routes", about, _ROUTE_FIELDS, list(map(vars, routes)))


def _recorded_trips(result: Result) -> OutputLayer:
    trips = result.recorded.scored if result.recorded else []
    about = "The recorded trips that the plan was scored on"
    return _lines_layer("recorded_trips", about, _TRIP_FIELDS, list(map(vars, trips)))


def _lines_layer(name: str, about: str, fields: dict[str, type], rows: list[Any]) -> OutputLayer:
    """Return a layer of things that each have a `line`, with the style of its name."""
    lines = [shapely.LineString(row["line"]) for row in rows]
    style = GIS_TEMPLATES.render(f"{name}.qml") if rows else None
    return OutputLayer(name, about, typed_columns(fields, rows), "LineString", lines, style)


def _flows(result: Result) -> OutputLayer:
    network, flows = result.network, street_flows(result)
    parts = [part for part, _ in flows.parts]
    streets = np.append(flows.streets, np.array([part.street for part in parts], dtype=int))
    columns = {
        "name": _texts(network.names)[network.name[streets]],
        "passes_before": np.append(flows.before, [part.before for part in parts]),
        "passes_after": np.append(flows.after, [part.after for part in parts]),
    }
    lines = [
        *street_lines(network, flows.streets),
        *(shapely.LineString(p) for _, p in flows.parts),
    ]
    return OutputLayer(
        "flows",
        "Expected passes of each street, before and after the plan",
        columns,
        "LineString",
        lines,
        GIS_TEMPLATES.render("flows.qml", widest=flows.widest),
    )


def _texts(texts: list[str]) -> NDArray[Any]:
    return np.array([printable(text) or None for text in texts], dtype=object)
