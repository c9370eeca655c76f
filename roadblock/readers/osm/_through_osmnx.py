"""Streets and tagged things by OSMnx's public functions, in the form that our readers take."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from roadblock.common import Progress
from roadblock.readers.osm._tags import NAME_KEYS
from roadblock.readers.streets import BARRIER_KEYS, RULE_KEYS
from roadblock.scenario import NetworkSettings

if TYPE_CHECKING:
    from roadblock.readers.osm._session import Request

Element = dict[str, Any]
"""A node, way or relation, as Overpass sends it."""

_WAY_KEYS = (*RULE_KEYS, "name", "ref")
_DRAWN_BACKWARDS = ("-1", "reverse", "T")  # OSMnx turns such a one-way street round


def roads_in(
    polygon: shapely.Polygon, way_filter: str, settings: NetworkSettings, progress: Progress
) -> list[Element]:
    """Return the ways that pass a filter, with their nodes. Each has `steps` in place of nodes."""

    def download(osmnx: Any) -> list[Element]:
        graph = osmnx.graph_from_polygon(
            polygon,
            custom_filter=way_filter,
            simplify=False,
            retain_all=True,
            truncate_by_edge=True,
        )
        ways: dict[int, Element] = {}
        for tail, head, data in graph.edges(data=True):
            if (id_ := data["osmid"]) not in ways:
                tags = {key: data[key] for key in _WAY_KEYS if key in data}
                ways[id_] = {"type": "way", "id": id_, "tags": tags, "steps": []}
            ways[id_]["steps"].append(
                [tail, head][:: -1 if data.get("oneway") in _DRAWN_BACKWARDS else 1]
            )
        nodes = [
            {"type": "node", "id": id_, "lon": data["x"], "lat": data["y"]}
            | (
                {"tags": {k: data[k] for k in BARRIER_KEYS if k in data}}
                if "barrier" in data
                else {}
            )
            for id_, data in graph.nodes(data=True)
        ]
        return [*nodes, *ways.values()]

    return _asked(download, settings, progress)


def features_in(
    polygon: shapely.Polygon, tags: dict[str, Any], settings: NetworkSettings, progress: Progress
) -> list[tuple[dict[str, str], str]]:
    """Return the names and those tags of all that has one of them, and its shape as WKB."""

    def download(osmnx: Any) -> list[tuple[dict[str, str], str]]:
        found = osmnx.features_from_polygon(polygon, tags)
        keys = [key for key in (*tags, *NAME_KEYS) if key in found]
        rows = zip(found.index, found.geometry, *(found[key] for key in keys), strict=True)
        return [
            ({k: v for k, v in zip(keys, values, strict=True) if isinstance(v, str)}, shape.wkb_hex)
            for _, shape, *values in sorted(
                rows, key=lambda row: ("nwr".find(row[0][0][0]), row[0])
            )
        ]

    return _asked(download, settings, progress)


def _asked(
    download: Callable[[Any], list[Any]], settings: NetworkSettings, progress: Progress
) -> list[Any]:
    from roadblock.readers.osm._session import patiently

    def send(request: "Request") -> list[Any]:
        with _osmnx_for(request) as osmnx:
            try:
                return download(osmnx)
            except ValueError as error:
                # The class of the error for an empty reply is private.
                if type(error).__name__ == "InsufficientResponseError" or "no graph nodes" in str(
                    error
                ):
                    return []
                raise

    return patiently("Overpass", settings, send, progress)


@contextmanager
def _osmnx_for(request: "Request") -> Iterator[Any]:
    """Give OSMnx set up for one request, and then put its settings and the resolver back."""
    import osmnx

    from roadblock.readers.osm._session import USER_AGENT

    own, whole_s = osmnx.settings, max(1, round(request.timeouts_s[1]))
    changed = {
        "overpass_url": request.url,
        "requests_kwargs": request.options,
        "requests_timeout": request.timeouts_s,
        "overpass_settings": own.overpass_settings.replace("{timeout}", str(whole_s)),
        # Where there is no page of slots, or no connection, it would wait a minute for nothing.
        "overpass_rate_limit": False,
        "doh_url_template": None,  # a private server's name is told to nobody else
        "all_oneway": True,  # each way once: its direction is for our rules to judge
        "cache_only_mode": False,
        "useful_tags_way": list(_WAY_KEYS),
        "useful_tags_node": list(BARRIER_KEYS),
        # Unless a folder was chosen, ours will do, and none appears in the working folder.
        "use_cache": own.use_cache and Path(own.cache_folder) != Path("cache"),
    }
    if own.http_user_agent.startswith("OSMnx"):
        changed["http_user_agent"] = f"{USER_AGENT} {own.http_user_agent}"
    before, resolver = {key: getattr(own, key) for key in changed}, socket.getaddrinfo
    vars(own).update(changed)
    try:
        yield osmnx
    finally:
        vars(own).update(before)
        socket.getaddrinfo = resolver
