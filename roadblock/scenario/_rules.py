"""The rules that tie one key of a scenario to another."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from roadblock.common import MAX_PLACES, MAX_ROADBLOCKS, duration
from roadblock.files import is_encoding
from roadblock.scenario import _grammar as grammar
from roadblock.scenario._schema import (
    DRIVER_KEYS,
    At,
    Evader,
    Incident,
    NetworkSettings,
    RoadblockSettings,
    TopLevel,
)

Mistakes = Iterator[tuple[str, str]]
"""For each mistake, the key, and the rest of a message that starts with it."""

_LEAST_EVERY_M = 50
_HAVENS_ONLY = (grammar.Exits, grammar.Beyond)
_SITES_ONLY = (grammar.ArcId, grammar.StreetName)


def mistakes(scenario: TopLevel) -> Mistakes:
    """Yield what is wrong with a scenario whose keys are each right on their own."""
    if scenario.budget is not None and scenario.target is not None:
        yield "target", "is given as well as budget. Keep one of them."
    if (scenario.budget or 0) > MAX_ROADBLOCKS and not _may_have_costs(scenario):
        yield (
            "budget",
            f"is {scenario.budget:g} roadblocks, and the limit is {MAX_ROADBLOCKS}. "
            "Lower it, or give roadblocks.cost if it is a sum of money.",
        )
    yield from _network(scenario.network)
    for number, evader in enumerate(scenario.evaders, 1):
        yield from ((f"evaders[{number}].{key}", text) for key, text in _evader(evader))
    yield from ((f"roadblocks.{key}", text) for key, text in _roadblocks(scenario.roadblocks))
    if scenario.map and scenario.map.tiles and not _is_tile_address(scenario.map.tiles):
        yield (
            "map.tiles",
            f'"{scenario.map.tiles}" is not an address of tiles. Write one such as '
            '"https://tiles.example.org/{z}/{x}/{y}.png".',
        )
    if scenario.response:
        stations = scenario.response.stations
        yield from _places("response.stations", stations, _HAVENS_ONLY + _SITES_ONLY)
    if scenario.traffic:
        yield from _places("traffic.closed", scenario.traffic.closed, _HAVENS_ONLY)
    if scenario.incident:
        yield from _incident(scenario, scenario.incident)


def _incident(scenario: TopLevel, incident: Incident) -> Mistakes:
    evaders = scenario.evaders
    yield from _places("incident.sightings", incident.sightings, _HAVENS_ONLY + _SITES_ONLY)
    times = [each.after for each in incident.sightings if each.after is not None]
    if times != sorted(times):
        yield "incident.sightings", "are not in order of time. Put the earliest first."
    if times and scenario.response and scenario.response.delay < times[-1]:
        yield (
            "response.delay",
            f"is {duration(scenario.response.delay)}, but he was seen after {duration(times[-1])}, "
            "and no car can act on that sooner. Raise the delay.",
        )
    key = "sightings" if incident.sightings else "heading"
    if getattr(incident, key) is not None and any(
        e.weight and e.model not in ("typical", "mixed") for e in evaders
    ):
        yield (
            f"incident.{key}",
            "needs the typical driver, who may pass anywhere. Allow for rough guesses "
            '(preset = "realistic"), and give no evader another model.',
        )


def _is_tile_address(url: str) -> bool:
    fields = set(re.findall(r"\{(.*?)\}", url.replace("{-y}", "{y}"))) - {"s", "r"}
    return fields == set("xyz") and url.lower().startswith(("http://", "https://"))


def _may_have_costs(scenario: TopLevel) -> bool:
    settings = scenario.roadblocks
    places = [*settings.fixed, *settings.candidates, *settings.by_site]
    return (
        settings.cost != 1
        or any(device.cost != 1 for device in settings.devices)
        or any(terms.cost for terms in settings.by_highway.values())
        or any(place.cost or place.at.lower().startswith("file") for place in places)
        # An edge list may have a column of costs.
        or PurePath(scenario.network.file or "").suffix.lower() in (".csv", ".tsv", ".txt")
    )


def _network(network: NetworkSettings) -> Mistakes:
    given = [key for key in ("file", "place", "around", "bbox") if getattr(network, key)]
    if len(given) > 1 and given not in (["file", "around"], ["file", "bbox"]):
        yield "network", f"has {' and '.join(given)}. Keep one; only around or bbox can cut a file."
    if network.around and network.radius is None:
        yield "network.around", 'needs a radius. Add one, such as radius = "5 km".'
    if network.radius is not None and not network.around:
        yield "network.radius", 'needs a centre. Add one, such as around = "35.8989, 14.5146".'
    if network.around:
        yield from _centre(network.around)
    if network.bbox:
        west, south, east, north = network.bbox
        if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
            yield (
                "network.bbox",
                f"{list(network.bbox)} is not a box. Write [west, south, east, north] in degrees, "
                "such as [14.48, 35.88, 14.53, 35.92].",
            )
    for key in ("overpass_url", "nominatim_url"):
        url = getattr(network, key)
        if url is not None and not url.lower().startswith(("http://", "https://")):
            yield f"network.{key}", f'"{url}" is not a web address. Start it with https://.'
    if not is_encoding(network.encoding or "utf-8"):
        yield "network.encoding", f'"{network.encoding}" is unknown. Write one such as "cp1250".'


def _centre(around: str) -> Mistakes:
    try:
        if grammar.parse_coordinates(around) is None and not around.lower().startswith("address:"):
            raise ValueError(f'is not a point. Write latitude, longitude, or "address:{around}".')
        grammar.parse_place(around)
    except ValueError as error:
        yield "network.around", f'"{around}" {error}'


def _evader(evader: Evader) -> Mistakes:
    yield from _places("sources", evader.sources, _HAVENS_ONLY + _SITES_ONLY)
    yield from _places("havens", evader.havens, _SITES_ONLY)
    for key, places in (("sources", evader.sources), ("havens", evader.havens)):
        if not any(place.weight for place in places):
            yield key, "all have a weight of 0. Give one a weight above 0."
    for number, source in enumerate(evader.sources, 1):
        if source.within is not None:
            yield f"sources[{number}].within", "is for havens. For a source, draw a polygon."
    if evader.invert and evader.haven_choice != "weighted":
        yield "invert", 'needs haven_choice = "weighted". Set that, or remove it.'
    for key, model in DRIVER_KEYS.items():
        if getattr(evader, key) and evader.model != model:
            yield key, f'is for another kind of driver. Add model = "{model}", or remove it.'


def _roadblocks(settings: RoadblockSettings) -> Mistakes:
    for key in ("fixed", "pinned", "exclude", "candidates", "by_site"):
        yield from _places(key, getattr(settings, key), _HAVENS_ONLY)
    for number, place in enumerate(settings.by_site, 1):
        is_layer = isinstance(grammar.parse_place(place.at), grammar.File)
        if place.efficiency is None and place.cost is None and not is_layer:
            yield (
                f"by_site[{number}]",
                f'"{place.at}" changes nothing. Write {{ at = "{place.at}", efficiency = 0.9 }}, '
                "or give it a cost.",
            )
    if 0 < (settings.every or 0) < _LEAST_EVERY_M:
        yield "every", f'is under {_LEAST_EVERY_M} m. Give more, such as "300 m", or 0 for never.'
    names = [device.name.casefold() for device in settings.devices]
    for index, device in enumerate(settings.devices):
        if names.index(names[index]) < index:
            yield f"devices[{index + 1}].name", f'"{device.name}" is used twice. Rename one.'


def _places(key: str, places: Sequence[At], refused: tuple[type, ...]) -> Mistakes:
    if len(places) > MAX_PLACES:
        yield key, f"has {len(places):,} places, and the limit is {MAX_PLACES:,}. Use fewer."
    for number, place in enumerate(places, 1):
        try:
            form = grammar.parse_place(place.at)
            if isinstance(form, refused):
                kind = "a haven" if isinstance(form, _HAVENS_ONLY) else "a roadblock's site"
                raise ValueError(f"can only be {kind}. Write coordinates, a corner or a node.")
            if isinstance(form, grammar.Anywhere) and key != "sources":
                raise ValueError('can only be a source. For a haven, write "beyond:5 km".')
        except ValueError as error:
            yield f"{key}[{number}]", f'"{place.at}" {error}'
