"""Text files as people's editors and systems write them."""

import codecs
import re
from pathlib import Path

from roadblock._errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"SQLite format": "a GeoPackage",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
}
# Western European words never have four accented letters in a row; other alphabets always do.
_OTHER_ALPHABET = re.compile(rb"[\xa1-\xff]{4}")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path, *, encoding: str | None = None) -> str:
    """Return a file's text, with line feeds for line ends.

    A byte-order mark decides the encoding; then `encoding`; then the bytes themselves.
    """
    data = _read_bytes(path)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path.name} is {kind}, not plain text. Save it as UTF-8 text.")
    text = _decoded(data, _marked_encoding(data) or encoding or _wide_encoding(data), path)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if _CONTROL.search(text, 0, 4096) or "\x00" in text:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_utf8(path: Path) -> bool:
    """Say whether a file's bytes are UTF-8 text as they stand."""
    data = _read_bytes(path)
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return b"\x00" not in data[:4096]


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the name, and that you may open it."
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """Tell UTF-16 with no mark by the zero byte that it gives every digit and separator."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(data: bytes, encoding: str | None, path: Path) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Write one such as "cp1250".') from None
    except UnicodeDecodeError as error:
        if encoding is None:
            return _western(data, path)
        raise InputError(
            f"{path.name} is not {encoding} text at byte {error.start + 1}; it may be cut short. "
            "Save it again as UTF-8."
        ) from None


def _as_western(stray: str) -> str:
    return stray.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _western(data: bytes, path: Path) -> str:
    """Decode as Windows does in Western Europe and the Americas, unless that gives nonsense."""
    if b"\x00" in data:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    # UTF-8 with a few bytes pasted in from elsewhere would come out garbled throughout.
    mixed = data.decode("utf-8", "surrogateescape")
    strays = _STRAY_BYTE.findall(mixed)
    if len(re.findall(r"[^\x00-\x7f]", mixed)) > 2 * len(strays):
        return _STRAY_BYTE.sub(lambda stray: _as_western(stray[0]), mixed)
    if other := _OTHER_ALPHABET.search(data):
        position = other.start()
    else:
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError as error:
            position = error.start
    line = data.count(b"\n", 0, position) + 1
    raise InputError(
        f"{path.name}: line {line} is in an encoding that cannot be told from its bytes. "
        'Save the file as UTF-8 (in Excel, "CSV UTF-8").'
    )
