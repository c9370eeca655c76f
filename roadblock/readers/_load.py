"""Load the network that a scenario names."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from roadblock.common import MAX_FILE_GB, InputError, Progress, silent
from roadblock.files import Unreadable, digest_of, faults_of, files_of
from roadblock.network import Network
from roadblock.readers import osm
from roadblock.readers._cache import cached_network, digest_of_network
from roadblock.readers._detect import sample_of
from roadblock.readers._formats import LAYER_KEYS, format_of
from roadblock.readers.streets import Area
from roadblock.scenario import (
    Address,
    Coordinates,
    NetworkSettings,
    Scenario,
    origin_of,
    parse_place,
    path_in,
    where,
)

if TYPE_CHECKING:
    from roadblock.readers._reading import Reading

_READING_KEYS = {"layer", "crs", "encoding", "columns", "speeds", "service_roads"}


def load_network(
    scenario: Scenario, *, graph: object | None = None, progress: Progress = silent
) -> Network:
    """Return the scenario's network, from the cache if it was read before.

    `graph`, a caller's own OSMnx graph, takes the place of a file or a download.
    """
    settings = scenario.network
    key = next((key for key in ("file", "place", "around", "bbox") if getattr(settings, key)), "")
    if graph is None and not key:
        raise InputError(
            f"{origin_of(scenario)}: network names no streets. Give it a file, a place, "
            "around and radius, or a bbox; on the command line, --network FILE or --place NAME."
        )
    area_key = "place" if settings.place and graph is None else "around"
    with faults_of(_subject(scenario, area_key)):
        area, found = _area(settings, area_key, progress)
    with faults_of("The graph" if graph is not None else _subject(scenario, key)):
        if graph is not None:
            network = _from_graph(graph, settings, area)
        elif settings.file:
            network = _from_file(path_in(scenario, settings.file), settings, area, progress)
        else:
            assert area is not None
            network = _from_download(settings, area, found, progress)
    if found is None:
        return network
    doubts = [f"{_subject(scenario, area_key)} {doubt}" for doubt in found.doubts]
    return replace(network, matched=[found.statement], warnings=[*doubts, *network.warnings])


def _subject(scenario: Scenario, key: str) -> str:
    value = getattr(scenario.network, key)
    written = list(value) if key == "bbox" else f'"{value}"'
    return f"{where(scenario, f'network.{key}')} {written}"


def _from_graph(graph: object, settings: NetworkSettings, area: Area | None) -> Network:
    from roadblock.readers.graph import graph_from_networkx

    reading = _reading(settings, area)
    reading.remarks.notes.append("Read a graph given in Python.")
    network = reading.from_graph(graph_from_networkx(graph))
    return replace(network, digest=digest_of_network(network))


def _from_file(
    path: Path, settings: NetworkSettings, area: Area | None, progress: Progress
) -> Network:
    try:
        if not path.is_dir() and not path.is_file():
            raise Unreadable(f"is not there: no file {path} exists. Check the name and the folder.")
        sample, files = sample_of(path), files_of(path)
        kind = format_of(sample)
        if sum(file.stat().st_size for file in files) > MAX_FILE_GB << 30:
            raise Unreadable(
                f"is larger than the limit of {MAX_FILE_GB} GB. Cut your area out of it first, "
                "with `osmium extract` or `ogr2ogr -spat`."
            )
        digest = digest_of(_deciding(settings, area), files)
    except OSError as error:
        raise Unreadable(
            f"cannot be read: {error.strerror}. Check the name, and that you may open it."
        ) from error

    def read() -> Network:
        progress(f"Reading {path.name}")
        reading = _reading(settings, area)
        reading.warn_of_idle_keys([key for key in LAYER_KEYS if key not in kind.keys])
        return kind.read(sample, reading)

    if not kind.is_cached:
        network = read()
        return replace(network, digest=digest_of_network(network))
    return cached_network(digest, read)


def _from_download(
    settings: NetworkSettings, area: Area, found: "osm.Geocoded | None", progress: Progress
) -> Network:
    download = osm.download_roads(area, settings, progress)

    def read() -> Network:
        progress("Reading the download")
        reading = _reading(settings, area)
        ways = osm.ways_from_elements(json.loads(download.elements), reading.rules)
        return reading.from_ways(ways, download.margin_m)

    network = cached_network(digest_of([_deciding(settings, area), download.digest]), read)
    of_place = f' for "{found.name}"' if found else ""
    note = f"Downloaded from OpenStreetMap{of_place} on {download.day}."
    return replace(
        network, notes=[note, *network.notes], warnings=download.warnings + network.warnings
    )


def _reading(settings: NetworkSettings, area: Area | None) -> "Reading":
    from roadblock.readers._reading import Reading

    return Reading(settings, area)


def _deciding(settings: NetworkSettings, area: Area | None) -> object:
    """Return all that decides, beside the data, what network is read."""
    cut = None if area is None else [area.bounds, area.circle]
    keys = settings.model_dump(mode="json", include=_READING_KEYS)
    # Later keys count only when they are set, so that saved plans still know their data.
    later = {name: keys["columns"].pop(name) for name in ("id", "status", "level")}
    later["strict_access"] = settings.strict_access or None
    return [keys | {name: value for name, value in later.items() if value is not None}, cut]


def _area(
    settings: NetworkSettings, key: str, progress: Progress
) -> "tuple[Area | None, osm.Geocoded | None]":
    """Return the area to download or to cut to, and what Nominatim matched for it, if anything."""
    if key == "place":
        found = osm.find_boundary(str(settings.place), settings, progress)
        assert found.outline is not None
        return Area(found.outline.bounds, outline=found.outline), found
    if not settings.around or not settings.radius:
        return Area(settings.bbox) if settings.bbox else None, None
    centre = parse_place(settings.around)
    if isinstance(centre, Address):
        found = osm.find_address(centre.query, settings, progress, is_centre=True)
        return Area.around(found.lat, found.lon, settings.radius), found
    assert isinstance(centre, Coordinates)
    return Area.around(centre.lat, centre.lon, settings.radius), None
