"""Tell what a file is from its content, since names mislead."""

import re
from pathlib import Path

from roadblock.readers.streets import Unreadable, open_unpacked, packing_of

EXTRACTS = ("pbf", "o5m", "osm", "osm.gz", "osm.bz2")  # as osmium names them

_HEAD_BYTES = 1 << 16
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_TEXT_LAYERS = {".mif", ".mid", ".tab", ".dxf", ".gmt"}


def format_of(path: Path) -> str:
    """Return one of `EXTRACTS`, "overpass", "graphml", "edge list", "vrt" or "layer"."""
    if path.is_dir():
        return "layer"
    with open_unpacked(path) as file:
        head = file.read(_HEAD_BYTES)
    packing = packing_of(path)
    text = head.decode("utf-16" if head.startswith(_UTF16_MARKS) else "utf-8-sig", "replace")
    text = text.lstrip()
    if not text:
        raise Unreadable("is empty. Download or export it again.")
    if head.startswith(_UTF16_MARKS) and text.startswith(("<", "{")):
        # Its readers would go by the encoding that it declares, which re-saving leaves wrong.
        raise Unreadable("was saved as UTF-16. Save it as UTF-8, as its format expects.")
    if text.startswith("<"):
        return _xml_format(text, packing)
    if re.match(r'\{[^\[]*"elements"\s*:\s*\[', text):
        return "overpass"
    if text.startswith("{") and not packing:
        _check_whole_export(path, head)
    if packing:
        raise Unreadable("is compressed, and is not OpenStreetMap XML or GraphML. Unpack it.")
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if head.startswith(b"\xff\xe0\x04o5m2"):
        return "o5m"
    if text.startswith("version https://git-lfs"):
        raise Unreadable("is a Git LFS pointer, not the data. Fetch it with `git lfs pull`.")
    return "edge list" if _is_table(text, path.suffix.lower()) else "layer"


def _xml_format(text: str, packing: str) -> str:
    found = _XML_ROOT.search(re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
    root = found[1].lower() if found else ""
    if root == "osmchange":
        raise Unreadable("is a list of changes to OpenStreetMap, not a map. Use an extract.")
    if root == "html":
        raise Unreadable("is a web page, not street data. Download the file itself.")
    return {"osm": "osm" + packing, "graphml": "graphml", "ogrvrtdatasource": "vrt"}.get(
        root, "layer"
    )


def _check_whole_export(path: Path, head: bytes) -> None:
    """An ArcGIS server sends only its first thousand rows or so, and says so at either end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1000))
        if re.search(rb'"exceededTransferLimit"\s*:\s*true', head + file.read()):
            raise Unreadable(
                "holds only the first rows of its layer: the server stopped at its transfer limit. "
                "Download the whole layer, or export it from QGIS."
            )


def _is_table(text: str, suffix: str) -> bool:
    if text.startswith(("{", "[{", "\x1e", "SQLite format")) or suffix in _TEXT_LAYERS:
        return False
    if "LINESTRING" in text.upper():
        return "seconds" in text.partition("\n")[0].lower()
    return suffix in (".csv", ".tsv", ".txt") or "\0" not in text
