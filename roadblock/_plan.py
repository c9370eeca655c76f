"""A plan as Python callers hold it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadblock.analysis import Result
from roadblock.report import save
from roadblock.report.content import plan_document

if TYPE_CHECKING:
    import folium
    from geopandas import GeoDataFrame


class Plan:
    """Roadblocks and their figures, as `plan` and `evaluate` return them."""

    def __init__(self, _result: Result, /) -> None:
        self._result = _result

    def __repr__(self) -> str:
        return (
            f"<Plan {self._result.scenario.name!r}: {len(self._result.roadblocks)} roadblocks, "
            f"capture probability {self.capture_probability:.4f}>"
        )

    @property
    def capture_probability(self) -> float:
        """The probability that the plan stops the evader."""
        return self._result.capture_probability

    @property
    def upper_bound(self) -> float:
        """No allowed plan has a higher capture probability."""
        return self._result.upper_bound

    @property
    def roadblocks(self) -> list[dict[str, Any]]:
        """The roadblocks by rank, with the fields that plan.json gives them."""
        roadblocks: list[dict[str, Any]] = self.to_dict()["roadblocks"]
        return roadblocks

    @property
    def warnings(self) -> list[str]:
        """What a planner must know before acting on the plan."""
        return [str(warning) for warning in self._result.warnings]

    def to_dict(self) -> dict[str, Any]:
        """Return the content of plan.json."""
        return plan_document(self._result)

    def to_geodataframes(self) -> dict[str, "GeoDataFrame"]:
        """Return the layers of plan.gpkg by name, in WGS 84."""
        from roadblock.report.gis import geodataframes

        return geodataframes(self._result)

    def to_map(self) -> "folium.Map":
        """Return the map of map.html."""
        from roadblock.report.html import folium_map

        return folium_map(self._result)

    def save(self, folder: str | PathLike[str], *, formats: Sequence[str] = ()) -> list[Path]:
        """Write plan.json, plan.gpkg and map.html, and the posts as "csv", "geojson" or "gpx"."""
        return save(self._result, Path(folder), formats=formats)
