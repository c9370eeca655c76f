"""A server on loopback that answers as Overpass and Nominatim do, about a made-up town.

    with serve() as server:
        network = {"place": TOWN, **server.settings}

The town is a grid of 7 by 7 junctions, about 110 m apart. "Row 0" is its southern street and
"Column 0" its western one; its boundary takes in rows and columns 1 to 5.
"""

import ast
import json
import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmium
import shapely

TOWN = "Gridford"
HAMLET = "Pointhope"  # known only as a point
ADDRESS = "3 Row 3, Gridford"
SIZE = 7

_TEXT = r'"(?:[^"\\]|\\.)*"' + r"|'(?:[^'\\]|\\.)*'"
_TAG = re.compile(rf"\[(~?)({_TEXT})(?:([~=])({_TEXT})(,i)?)?\]")
_FILTER = re.compile(rf"(node|way|relation)((?:{_TAG.pattern})+)\(poly:'(.*?)'\)")


def position(row, column):
    """Return the (lat, lon) of a place on the grid."""
    return round(10 + row / 1000, 7), round(20 + column / 1000, 7)


def node_id(row, column):
    return 100 + 10 * row + column


def node(id_, row, column, **tags):
    lat, lon = position(row, column)
    return {"type": "node", "id": id_, "lat": lat, "lon": lon} | ({"tags": tags} if tags else {})


def way(id_, nodes, **tags):
    return {"type": "way", "id": id_, "nodes": nodes, "tags": tags}


def town():
    """Return the grid, a bank that is a point, a bank that is a building and a police station."""
    steps = range(SIZE)
    street = {"highway": "residential", "maxspeed": "30"}
    corners = [(4.1, 4.1), (4.1, 4.3), (4.3, 4.3), (4.3, 4.1)]
    return [
        *(node(node_id(row, column), row, column) for row in steps for column in steps),
        *(way(10 + i, [node_id(i, j) for j in steps], name=f"Row {i}", **street) for i in steps),
        *(way(20 + i, [node_id(j, i) for j in steps], name=f"Column {i}", **street) for i in steps),
        node(900, 2.1, 2.1, amenity="bank", name="Corner Bank"),
        node(901, 1.1, 4.9, amenity="police"),
        *(node(910 + i, *corner) for i, corner in enumerate(corners)),
        way(90, [910, 911, 912, 913, 910], amenity="bank", building="yes", name="Grand Bank"),
    ]


def elements_of(path, bounds):
    """Return all of an extract that has a node in a box, with its members."""
    west, south, east, north = bounds
    kinds, nodes, found = {"n": "node", "w": "way", "r": "relation"}, {}, {}
    for item in osmium.FileProcessor(path):
        own = {"type": kinds[item.type_str()], "id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            nodes[item.id] = own = own | {"lon": item.lon, "lat": item.lat}
            is_inside = west < item.lon < east and south < item.lat < north
        elif item.is_way():
            own["nodes"] = [node.ref for node in item.nodes]
            is_inside = any(("node", ref) in found for ref in own["nodes"])
        else:
            own["members"] = [
                {"type": kinds[m.type], "ref": m.ref, "role": m.role} for m in item.members
            ]
            is_inside = any(
                (m["type"], m["ref"]) in found for m in own["members"] if m["type"] != "relation"
            )
        if is_inside:
            found[own["type"], item.id] = own
    members = {ref for own in found.values() for ref in own.get("nodes", [])}
    return list((found | {("node", ref): nodes[ref] for ref in members if ref in nodes}).values())


literal_eval = cache(ast.literal_eval)


def passes(tags, key_is_pattern, key, operator, value, caseless):
    """Say whether some tags pass one of a query's filters."""
    key, value = literal_eval(key), literal_eval(value or '"."')
    values = [v for k, v in tags.items() if (re.search(key, k) if key_is_pattern else k == key)]
    if operator == "=":
        return value in values
    return any(re.search(value, own, re.I if caseless else 0) for own in values)


def polygon(corners):
    numbers = [float(number) for number in corners.split()]
    return shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))


def match(name, row, column, shape=None, kind="place=town", importance=0.5, **address):
    """Return one of Nominatim's results."""
    lat, lon = position(row, column)
    shape = shape or shapely.Point(lon, lat)
    west, south, east, north = shape.bounds
    return {
        "display_name": name,
        "lat": str(lat),
        "lon": str(lon),
        "importance": importance,
        **dict(zip(("class", "type"), kind.split("="), strict=True)),
        "address": address,
        "boundingbox": [str(edge) for edge in (south, north, west, east)],
        "geojson": shapely.geometry.mapping(shape),
    }


def places():
    boundary = shapely.box(*position(0.5, 0.5)[::-1], *position(5.5, 5.5)[::-1])
    return {
        TOWN: [
            match("Gridford Halt", 1, 1, kind="railway=halt"),
            match("Gridford, Nowhere", 3, 3, boundary),
        ],
        HAMLET: [match(HAMLET, 3, 3)],
        ADDRESS: [
            match(ADDRESS, 3, 3, kind="place=house", house_number="3", road="Row 3", town=TOWN)
        ],
    }


@dataclass
class Reply:
    """An answer to give in place of the right one."""

    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    silent: bool = False  # say nothing until the server stops
    trickle: bool = False  # send a byte now and then, without end


@dataclass
class Server:
    """`elements` and `places` are the map. `replies` come first; None is the right one."""

    url: str = ""
    elements: list = field(default_factory=town)
    places: dict = field(default_factory=places)
    replies: list = field(default_factory=list)
    queries: list = field(default_factory=list)
    headers: list = field(default_factory=list)
    stopped: threading.Event = field(default_factory=threading.Event)

    @property
    def settings(self):
        """The keys of a scenario's [network] that point here."""
        return {"overpass_url": f"{self.url}/api", "nominatim_url": self.url}

    def answer(self, path, query):
        self.queries.append(query)
        if self.replies and (reply := self.replies.pop(0)):
            return reply
        if path == "/search":
            return Reply(body=json.dumps(self.places.get(query, [])).encode())
        if path == "/api/interpreter":
            return Reply(body=json.dumps({"version": 0.6, "elements": self.found(query)}).encode())
        return Reply(404)

    def found(self, query):
        """Return what passes a filter of the query and enters its polygon, with its members."""
        known = {(each["type"], each["id"]): each for each in self.elements}

        def with_members(element):
            refs = [("node", ref) for ref in element.get("nodes", [])]
            refs += [(member["type"], member["ref"]) for member in element.get("members", [])]
            return [*(e for ref in refs if ref in known for e in with_members(known[ref])), element]

        found = []
        for kind, filters, *_, corners in _FILTER.findall(query):
            area, wanted = polygon(corners), _TAG.findall(filters)
            for element in self.elements:
                tags = element.get("tags", {})
                if element["type"] == kind and tags and all(passes(tags, *own) for own in wanted):
                    own = with_members(element)
                    points = shapely.MultiPoint([(e["lon"], e["lat"]) for e in own if "lon" in e])
                    found += own if area.intersects(points.convex_hull) else []
        return list({(each["type"], each["id"]): each for each in found}.values())

    @property
    def areas(self):
        """The polygon of each query of OSMnx's so far."""
        return [
            polygon(found.groups()[-1])
            for query in self.queries
            if "restriction" not in query and (found := _FILTER.search(query))
        ]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._send(parse_qs(urlsplit(self.path).query).get("q", [""])[0])

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self._send(parse_qs(body)["data"][0])

    def _send(self, query):
        state = self.server.state
        state.headers.append(self.headers)
        reply = state.answer(urlsplit(self.path).path, query)
        if reply.silent:
            state.stopped.wait()
            return
        self.send_response(reply.status)
        for name, value in ({"Content-Type": "application/json"} | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(reply.body)
            while reply.trickle and not state.stopped.wait(0.05):
                self.wfile.write(b" ")

    def log_message(self, *_):
        """Keep the tests' output clean."""


@contextmanager
def serve(tls=None):
    """Run a server for the length of a `with` block, and yield its `Server`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as http:
        if tls:
            http.socket = tls.wrap_socket(http.socket, server_side=True)
        http.state = Server(f"http{'s' if tls else ''}://127.0.0.1:{http.server_port}")
        thread = threading.Thread(target=http.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield http.state
        finally:
            http.state.stopped.set()
            http.shutdown()
            thread.join()
