"""GeoParquet, which the GDAL that comes with pyogrio cannot read."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.files._faults import Unreadable, damaged


def is_parquet(path: Path) -> bool:
    """Say whether a file starts as Parquet does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def read_parquet(
    path: Path, check_count: Callable[[int], None]
) -> tuple[str | None, NDArray[Any], dict[str, NDArray[Any]]]:
    """Return the CRS, the shapes and the other columns. Nested values are JSON, as GDAL's are."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise Unreadable(
            "is GeoParquet, which needs one more library. Run `pip install pyarrow` where "
            "roadblock is installed, or export the layer as a GeoPackage."
        ) from None
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            check_count(file.metadata.num_rows)
            table = file.read()
        about = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
        name = about.get("primary_column", "geometry")
        if name not in table.column_names:
            raise Unreadable("is Parquet with no geometry. Export it as GeoParquet.")
        values = {own: table[own].to_pylist() for own in table.column_names}
        shapes = shapely.from_wkb(np.array(values.pop(name), dtype=object), on_invalid="ignore")
    except Unreadable:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise damaged("GeoParquet with shapes as WKB", error) from error
    crs = about.get("columns", {}).get(name, {}).get("crs", "EPSG:4326")
    columns = {own: np.array(list(map(_flat, cells)), object) for own, cells in values.items()}
    return _flat(crs), shapely.force_2d(shapes), columns


def _flat(value: Any) -> Any:
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value
