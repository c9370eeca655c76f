"""Files as people save them: text, tables, GIS layers, the cache, and writing whole files.

Nothing here knows of roads.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.files._cache import (
        Arrays,
        array_from_json,
        cache_folder,
        cached,
        cached_reply,
        digest_of,
        json_from_array,
    )
    from roadblock.files._faults import UnknownFormat, Unreadable, damaged, faults_of
    from roadblock.files._gdal import GisLayer, layer_named, layer_types, read_layer
    from roadblock.files._geopackage import (
        CRS,
        KeptLayer,
        OutputLayer,
        typed_columns,
        write_geopackage,
    )
    from roadblock.files._paths import files_of, resolve_path, safe_name
    from roadblock.files._safe_text import printable, write_csv, write_text
    from roadblock.files._scratch import locked, temporary_folder, with_ascii_name
    from roadblock.files._staging import Notice, Stage, keep_copy, rewrite, staged
    from roadblock.files._table import (
        BLANKS,
        TABLE_SUFFIXES,
        Names,
        Table,
        known_columns,
        read_table,
    )
    from roadblock.files._text import is_encoding, read_text, text_from_bytes
    from roadblock.files._values import as_numbers, as_parts, as_text
    from roadblock.files._workbooks import WORKBOOKS, read_any_table, sheet_tables
else:
    __getattr__ = lazy_exports(__name__)
