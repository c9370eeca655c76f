"""Load the network that a scenario names."""

import json
from dataclasses import replace
from pathlib import Path

from roadblock._errors import InputError
from roadblock._limits import MAX_FILE_GB
from roadblock._types import Progress, silent
from roadblock.files import Unreadable, digest_of, files_of
from roadblock.network import Network
from roadblock.readers._cache import cached_network, digest_of_network
from roadblock.readers._detect import sample_of
from roadblock.readers._formats import format_of
from roadblock.readers._reading import Reading
from roadblock.readers.osm import ways_from_elements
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

_READING_KEYS = {"layer", "crs", "encoding", "columns", "speeds", "service_roads"}


def load_network(
    scenario: Scenario, *, graph: object | None = None, progress: Progress = silent
) -> Network:
    """Return the scenario's network, from the cache if it was read before.

    `graph`, a caller's own OSMnx graph, takes the place of a file or a download.
    """
    settings = scenario.network
    key = next((key for key in ("file", "place", "around", "bbox") if getattr(settings, key)), None)
    if graph is None and key is None:
        raise InputError(
            f"{origin_of(scenario)}: network names no streets. Give it a file, a place, "
            "around and radius, or a bbox; on the command line, --network FILE or --place NAME."
        )
    try:
        if graph is not None:
            return _from_graph(graph, scenario)
        if settings.file:
            return _from_file(path_in(scenario, settings.file), scenario, progress)
        return _from_download(scenario, progress)
    except Unreadable as fault:
        subject = "The graph" if graph is not None else _subject(scenario, str(key))
        raise InputError(f"{subject} {fault}") from fault


def _subject(scenario: Scenario, key: str) -> str:
    value = getattr(scenario.network, key)
    written = list(value) if key == "bbox" else f'"{value}"'
    return f"{where(scenario, f'network.{key}')} {written}"


def _from_graph(graph: object, scenario: Scenario) -> Network:
    from roadblock.readers.graph import graph_from_networkx

    reading = Reading(scenario.network, _area(scenario))
    reading.remarks.notes.append("Read a graph given in Python.")
    network = reading.from_graph(graph_from_networkx(graph))
    return replace(network, digest=digest_of_network(network))


def _from_file(path: Path, scenario: Scenario, progress: Progress) -> Network:
    area = _area(scenario)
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
        digest = digest_of(_deciding(scenario.network, area), files)
    except OSError as error:
        raise Unreadable(
            f"cannot be read: {error.strerror}. Check the name, and that you may open it."
        ) from error

    def read() -> Network:
        progress(f"Reading {path.name}")
        reading = Reading(scenario.network, area)
        reading.warn_of_idle_keys(kind.keys)
        return kind.read(sample, reading)

    if not kind.is_cached:
        network = read()
        return replace(network, digest=digest_of_network(network))
    return cached_network(digest, read)


def _from_download(scenario: Scenario, progress: Progress) -> Network:
    from roadblock.readers.osm import download_roads

    download = download_roads(scenario, _area(scenario), progress)

    def read() -> Network:
        progress("Reading the download")
        reading = Reading(scenario.network, download.area)
        ways = ways_from_elements(json.loads(download.elements), reading.rules)
        return reading.from_ways(ways, ends_at_area=True)

    settings = _deciding(scenario.network, download.area)
    network = cached_network(digest_of([settings, download.digest]), read)
    return replace(network, notes=[download.note, *network.notes])


def _deciding(settings: NetworkSettings, area: Area | None) -> object:
    """Return all that decides, beside the data, what network is read."""
    cut = None if area is None else [area.bounds, area.circle]
    return [settings.model_dump(mode="json", include=_READING_KEYS), cut]


def _area(scenario: Scenario) -> Area | None:
    settings = scenario.network
    if settings.bbox:
        return Area(settings.bbox)
    if not settings.around or not settings.radius:
        return None
    centre = parse_place(settings.around)
    if isinstance(centre, Address):
        from roadblock.readers.osm import geocode

        return Area.around(*geocode(centre.query, scenario), settings.radius)
    assert isinstance(centre, Coordinates)
    return Area.around(centre.lat, centre.lon, settings.radius)
