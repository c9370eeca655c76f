"""A plan as Python callers hold it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadblock.analysis import Result
from roadblock.report import save
from roadblock.report.content import orders, plan_document

if TYPE_CHECKING:
    import folium
    import networkx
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
    def likely_range(self) -> tuple[float, float] | None:
        """A low and a high figure, if drivers differ from ours; None with no habits."""
        return self._result.likely_range

    @property
    def upper_bound(self) -> float:
        """No allowed plan has a higher capture probability."""
        return self._result.upper_bound

    @property
    def sealed(self) -> bool | None:
        """Whether a cordon leaves no way out; None for any other plan."""
        return self._result.cordon.sealed if self._result.cordon else None

    @property
    def informed_probability(self) -> float | None:
        """The probability of stopping a driver who knows the plan, if that was worked out."""
        stress = self._result.stress
        return stress.informed if stress else self._result.informed_probability

    @property
    def roadblocks(self) -> list[dict[str, Any]]:
        """The roadblocks by rank, with the fields that plan.json gives them."""
        roadblocks: list[dict[str, Any]] = self.to_dict()["roadblocks"]
        return roadblocks

    @property
    def orders(self) -> list[str]:
        """One line for each car, to read over a radio; none for a plan with no stations."""
        return orders(self._result)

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

    def to_graph(self) -> "networkx.MultiDiGraph":
        """Return the network as an OSMnx-style graph, which `osmnx.plot_graph` draws.

        Each edge has `passes_before` and `passes_after`, the expected passes with no roadblocks
        and with the plan, and `roadblock`: the rank of the one that closes it, or 0.
        """
        from roadblock.report import graph_from_result

        return graph_from_result(self._result)

    def save(self, folder: str | PathLike[str], *, formats: Sequence[str] = ()) -> list[Path]:
        """Write plan.json, plan.gpkg and map.html, and return the paths of all files written.

        Args:
            folder: Where to write. It is made if need be.
            formats: Any of "csv", "geojson" and "gpx", to write the posts in those too; and
                "toml", to write the scenario.
        """
        return save(self._result, Path(folder), formats=formats)
