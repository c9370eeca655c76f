"""OpenStreetMap's data: extracts, and the services Overpass and Nominatim."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.readers.osm._download_tags import download_features, tagged_features
    from roadblock.readers.osm._extract import read_extract
    from roadblock.readers.osm._extract_tags import (
        features_in_extract,
        houses_in_extract,
        named_in_extract,
        tagged_in_extract,
    )
    from roadblock.readers.osm._nominatim import Geocoded, find_address, find_boundary
    from roadblock.readers.osm._overpass import download_roads
    from roadblock.readers.osm._restrictions import Restriction, with_restrictions
    from roadblock.readers.osm._splitting import streets_from_ways
    from roadblock.readers.osm._tags import Landmark, Named
    from roadblock.readers.osm._ways import Ways, read_overpass_reply, ways_from_elements
else:
    __getattr__ = lazy_exports(__name__)
