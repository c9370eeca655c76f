"""Street data in any format, read into a `Network` and cached.

`_formats.py` lists the formats. The readers of `osm`, `graph` and `gis` each fill the table of
`streets`.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.readers._addresses import houses_in
    from roadblock.readers._detect import extract_kind, sample_of
    from roadblock.readers._load import load_network
else:
    __getattr__ = lazy_exports(__name__)
