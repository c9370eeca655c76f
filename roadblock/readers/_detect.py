"""Look at what a file holds, since names mislead."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from roadblock.files import Unreadable
from roadblock.readers.streets import open_unpacked, packing_of

_HEAD_BYTES = 1 << 16
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_TEXT_LAYERS = {".mif", ".mid", ".tab", ".dxf", ".gmt"}


@dataclass(frozen=True)
class Sample:
    """The start of a file, unpacked: enough to tell its format."""

    path: Path
    head: bytes
    text: str  # the same, decoded, from its first visible character
    packing: str  # ".gz", ".bz2" or ""

    @cached_property
    def xml_root(self) -> str:
        """The name of the first element, in lower case; "" if the file is not XML."""
        if not self.text.startswith("<"):
            return ""
        found = _XML_ROOT.search(re.sub(r"<!--.*?(-->|\Z)", "", self.text, flags=re.DOTALL))
        return found[1].lower() if found else ""

    @property
    def is_table(self) -> bool:
        """Whether it is rows of text, and no layer of lines."""
        text, suffix = self.text, self.path.suffix.lower()
        if self.packing or not text or suffix in _TEXT_LAYERS:
            return False
        if text.startswith(("<", "{", "[{", "\x1e", "SQLite format", "PAR1")):
            return False
        if "LINESTRING" in text.upper():
            return "seconds" in text.partition("\n")[0].lower()
        return suffix in (".csv", ".tsv", ".txt") or "\0" not in text


def sample_of(path: Path) -> Sample:
    """Look at the start of a file. Raises `Unreadable` for one that is plainly no street data."""
    if path.is_dir():
        return Sample(path, b"", "", "")
    with open_unpacked(path) as file:
        head = file.read(_HEAD_BYTES)
    text = head.decode("utf-16" if head.startswith(_UTF16_MARKS) else "utf-8-sig", "replace")
    sample = Sample(path, head, text.lstrip(), packing_of(path))
    if not sample.text:
        raise Unreadable("is empty. Download or export it again.")
    if head.startswith(_UTF16_MARKS) and sample.text.startswith(("<", "{")):
        # Its readers would go by the encoding that it declares, which re-saving leaves wrong.
        raise Unreadable("was saved as UTF-16. Save it as UTF-8, as its format expects.")
    if sample.xml_root == "osmchange":
        raise Unreadable("is a list of changes to OpenStreetMap, not a map. Use an extract.")
    if sample.xml_root == "html":
        raise Unreadable("is a web page, not street data. Download the file itself.")
    if sample.text.startswith("version https://git-lfs"):
        raise Unreadable("is a Git LFS pointer, not the data. Fetch it with `git lfs pull`.")
    if sample.text.startswith("{") and not sample.packing:
        _check_whole_export(path, head)
    return sample


def extract_kind(sample: Sample) -> str | None:
    """Return osmium's name for the format of an OpenStreetMap extract; None for any other file."""
    if sample.xml_root == "osm":
        return "osm" + sample.packing
    if sample.packing:
        return None
    if b"OSMHeader" in sample.head[:32]:
        return "pbf"
    return "o5m" if sample.head.startswith(b"\xff\xe0\x04o5m2") else None


def _check_whole_export(path: Path, head: bytes) -> None:
    """An ArcGIS server sends only its first thousand rows or so, and says so at either end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1000))
        if re.search(rb'"exceededTransferLimit"\s*:\s*true', head + file.read()):
            raise Unreadable(
                "holds only the first rows of its layer: the server stopped at its transfer limit. "
                "Download the whole layer, or export it from QGIS."
            )
