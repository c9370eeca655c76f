"""Text files as people's editors and systems write them."""

import codecs
import re
from pathlib import Path

from roadblock.common import InputError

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
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(
    path: Path, *, encoding: str | None = None, setting: str = "", warnings: list[str] | None = None
) -> str:
    """Return a file's text, with line feeds for line ends.

    A byte-order mark decides the encoding; then `encoding`; then the bytes themselves. A code page
    other than the Western one is refused, with its likely name.

    Args:
        path: The file.
        encoding: The one that the user named.
        setting: How the user could name one, with `{}` in its place.
        warnings: Takes one if the text would make as much sense in another code page.
    """
    return text_from_bytes(_read_bytes(path), path, encoding, setting, warnings)


def text_from_bytes(
    data: bytes,
    path: Path,
    encoding: str | None = None,
    setting: str = "",
    warnings: list[str] | None = None,
) -> str:
    """As `read_text`, for the bytes that a file has or is to have."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path.name} is {kind}, not plain text. Save it as UTF-8 text.")
    encoding = _marked_encoding(data) or encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Write one such as "cp1250".') from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{path.name} is not {encoding} text at byte {getattr(error, 'start', 0) + 1}; it "
                "may be cut short. Save it again as UTF-8."
            ) from None
        text = _from_code_page(data, path, setting, [] if warnings is None else warnings)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if _CONTROL.search(text, 0, 4096) or "\x00" in text:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_encoding(name: str) -> bool:
    """Say whether Python knows a text encoding by this name."""
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True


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


def _as_western(stray: str) -> str:
    return stray.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _from_code_page(data: bytes, path: Path, setting: str, warnings: list[str]) -> str:
    """Decode as Windows does in Western Europe and the Americas, unless that gives nonsense."""
    from roadblock.files._code_pages import WESTERN, guess_code_page

    if b"\x00" in data:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    guess, mixed = guess_code_page(data), data.decode("utf-8", "surrogateescape")
    # UTF-8 with a few bytes pasted in from elsewhere would come out garbled throughout. But some
    # Chinese is by chance good UTF-8 for the most part.
    if len(re.findall(r"[^\x00-\x7f]", mixed)) > 2 * len(_STRAY_BYTE.findall(mixed)):
        lines = [line for line in mixed.split("\n") if not line.isascii()]
        if not all(map(_STRAY_BYTE.search, lines)) or not guess.is_two_byte:
            return _STRAY_BYTE.sub(lambda stray: _as_western(stray[0]), mixed)
    named = f", or write {setting.replace('{}', guess.suggestion)}" if setting else ""
    remedy = f'the file as UTF-8 (in Excel, "CSV UTF-8"){named}.'
    line = data.count(b"\n", 0, data.find(guess.word)) + 1
    if guess.encoding != WESTERN or guess.is_nonsense:
        raise InputError(f"{path.name} (line {line}) {guess.describe()} Save {remedy}")
    if guess.rivals:
        warnings.append(f"{path.name} (line {line}) {guess.describe()} If so, save {remedy}")
    return data.decode(WESTERN, "replace")
