"""A server on loopback that answers as Overpass and Nominatim do, about a made-up town.

    with serve() as server:
        network = {"place": TOWN, **server.settings}

The town is a grid of 7 by 7 junctions, about 110 m apart. "Row 0" is its southern street and
"Column 0" its western one; its boundary takes in rows and columns 1 to 5.
"""

import json
import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

TOWN = "Gridford"
HAMLET = "Pointhope"  # known only as a point
ADDRESS = "3 Row 3, Gridford"
SIZE = 7

_FILTER = re.compile(r"""\[["'](.+?)["'](?:([=~])["'](.*?)["'])?\]\(poly""")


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


def match(name, row, column, shape=None):
    """Return one of Nominatim's results."""
    lat, lon = position(row, column)
    shape = shape or shapely.Point(lon, lat)
    west, south, east, north = shape.bounds
    return {
        "display_name": name,
        "lat": str(lat),
        "lon": str(lon),
        "importance": 0.5,
        "boundingbox": [str(edge) for edge in (south, north, west, east)],
        "geojson": shapely.geometry.mapping(shape),
    }


def places():
    boundary = shapely.box(*position(0.5, 0.5)[::-1], *position(5.5, 5.5)[::-1])
    return {
        TOWN: [match("Gridford Halt", 1, 1), match("Gridford, Nowhere", 3, 3, boundary)],
        HAMLET: [match(HAMLET, 3, 3)],
        ADDRESS: [match(ADDRESS, 3, 3)],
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
    """Change `elements` and `places` to change the map. `replies` are given first, once each."""

    url: str = ""
    elements: list = field(default_factory=town)
    places: dict = field(default_factory=places)
    replies: list = field(default_factory=list)
    queries: list = field(default_factory=list)
    stopped: threading.Event = field(default_factory=threading.Event)

    @property
    def settings(self):
        """The keys of a scenario's [network] that point here."""
        return {"overpass_url": f"{self.url}/api", "nominatim_url": self.url}

    def answer(self, path, query):
        self.queries.append(query)
        if self.replies:
            return self.replies.pop(0)
        if path == "/search":
            return Reply(body=json.dumps(self.places.get(query, [])).encode())
        if path == "/api/interpreter":
            return Reply(body=json.dumps({"version": 0.6, "elements": self.found(query)}).encode())
        return Reply(404)

    def found(self, query):
        """Return what has the query's tag and enters its polygon, with the nodes of its ways."""
        key, operator, value = _FILTER.search(query).groups()
        numbers = [float(n) for n in re.search(r"poly:'(.*?)'", query)[1].split()]
        area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
        nodes = {each["id"]: each for each in self.elements if each["type"] == "node"}
        pattern = f"^{re.escape(value)}$" if operator == "=" else value or "."
        found = []
        for element in self.elements:
            own = [nodes[ref] for ref in element.get("nodes", []) if ref in nodes]
            points = [(each["lon"], each["lat"]) for each in own or [element] if "lon" in each]
            tagged = re.search(pattern, element.get("tags", {}).get(key, ""))
            if tagged and area.intersects(shapely.MultiPoint(points).convex_hull):
                found += [*own, element]
        return list({(each["type"], each["id"]): each for each in found}.values())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._send(parse_qs(urlsplit(self.path).query).get("q", [""])[0])

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self._send(parse_qs(body)["data"][0])

    def _send(self, query):
        state = self.server.state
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
def serve():
    """Run a server for the length of a `with` block, and yield its `Server`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as http:
        http.state = Server(f"http://127.0.0.1:{http.server_port}")
        thread = threading.Thread(target=http.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield http.state
        finally:
            http.state.stopped.set()
            http.shutdown()
            thread.join()
