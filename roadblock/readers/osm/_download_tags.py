"""The things in an area that carry a tag, by a download."""

from collections.abc import Sequence
from typing import Any

import shapely

from roadblock.common import MAX_DOWNLOAD_KM2, InputError, Progress
from roadblock.files import cached_reply
from roadblock.readers.osm._tags import Named, has_value, name_from_tags
from roadblock.readers.osm._through_osmnx import features_in
from roadblock.readers.streets import Area
from roadblock.scenario import NetworkSettings, Tag

# A box round a network that is within the limit may itself be well past it.
_BOX_ALLOWANCE = 4
_OFTEN_LISTS = ("amenity", "shop")  # as in "bank;atm". OSMnx asks for a value exactly, or for any.


def tagged_features(
    tag: Tag, area: Area, settings: NetworkSettings, progress: Progress
) -> list[Named]:
    """Return the name and shape of each thing with a tag in an area, as an extract gives them."""
    is_any = tag.value == "*" or tag.key in _OFTEN_LISTS
    asked = {tag.key: is_any or sorted({tag.value, tag.value.lower()})}

    def download() -> list[tuple[str | None, str]]:
        question = ["features", asked, area.bounds, settings.overpass_url]
        return _having(
            tag, cached_reply(question, lambda: _found(asked, tag, area, settings, progress))
        )

    found = cached_reply(
        ["tagged", tag.key, tag.value, area.bounds, settings.overpass_url], download
    )
    return [(name, shapely.from_wkb(shape)) for name, shape in found]


def download_features(
    tags: Sequence[Tag], area: Area, settings: NetworkSettings, progress: Progress
) -> list[list[Named]]:
    """Return the things with each of some tags in an area, from one request."""
    asked = {tag.key: [own.value for own in tags if own.key == tag.key] for tag in tags}
    found = _found(asked, tags[0], area, settings, progress)
    return [
        [(name, shapely.from_wkb(shape)) for name, shape in _having(tag, found)] for tag in tags
    ]


def _found(
    asked: dict[str, Any], tag: Tag, area: Area, settings: NetworkSettings, progress: Progress
) -> list[tuple[dict[str, str], str]]:
    if area.km2() > _BOX_ALLOWANCE * MAX_DOWNLOAD_KM2:
        raise InputError(
            f'"{tag.key}={tag.value}" cannot be downloaded for {area.km2():,.0f} km²; the '
            f"limit is {_BOX_ALLOWANCE * MAX_DOWNLOAD_KM2:,} km². Use an extract or a table."
        )
    return features_in(area.polygon().buffer(1e-5, join_style="mitre"), asked, settings, progress)


def _having(tag: Tag, found: list[tuple[dict[str, str], str]]) -> list[tuple[str | None, str]]:
    return [
        (name_from_tags(tags), shape)
        for tags, shape in found
        if tag.key in tags and has_value(tags[tag.key], tag.value)
    ]
