"""The house numbers that street data holds: an extract's `addr:*` tags, or a layer's ranges."""

from pathlib import Path

from roadblock.files import cached_reply, digest_of, files_of
from roadblock.readers import gis, osm
from roadblock.readers._detect import extract_kind, sample_of
from roadblock.readers._formats import format_of
from roadblock.readers.streets import Houses
from roadblock.scenario import NetworkSettings


def houses_in(path: Path, settings: NetworkSettings) -> list[Houses]:
    """Return the addresses in a network's file. Most formats have none."""
    sample = sample_of(path)

    def read() -> list[Houses]:
        if kind := extract_kind(sample):
            return osm.houses_in_extract(path, kind)
        return gis.houses_in_layer(path, settings) if "layer" in format_of(sample).keys else []

    keys = settings.model_dump(mode="json", include={"layer", "crs", "encoding", "columns"})
    return [Houses(*row) for row in cached_reply(digest_of(["houses", keys], files_of(path)), read)]
