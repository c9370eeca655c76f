"""TOML, as people type it in Notepad or paste it from a document; and as we write it."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any

# The limits on length keep a line of unclosed quotes from taking quadratic time.
_TOKEN = re.compile(
    r"(?P<kept>\#[^\n]*|\"\"\".*?\"\"\"|'''.*?'''|'[^'\n]*')"
    r"|(?P<key>(?i:\bfile)\s*=\s*)?"
    r"(?:\"(?P<plain>(?:[^\"\\\n]|\\[^\n]){0,5000})\""
    r"|[“”„\"](?P<curly>[^“”\"\n]*)[“”\"]"
    r"|[‘’](?P<single>[^\n]{0,500}?)[‘’](?=[ \t]*(?:[,\]}\#\n]|\Z)))"
    r"|(?P<comma>=[ \t]*\d+,\d+(?=[ \t]*(?:[\#\n]|\Z)))"
    r"|(?P<truth>=[ \t]*(?:True|TRUE|False|FALSE)\b)"
    r"|(?P<space>[\u00a0\u2009\u202f\u3000\u200b\ufeff])",
    re.DOTALL,
)
_MINUTES_SECONDS = re.compile(r"(°\s*\d+)['′’](\s*\d+(?:[.,]\d+)?)(?:\\?\"|[″”])(?=\s?[NSEW]\b)")


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, first mending the slips that can only mean one thing.

    Raises `ValueError` with the line, and a remedy.
    """
    # The marks in 35°53'56"N would end the string that holds them.
    mended = _TOKEN.sub(_mended, _MINUTES_SECONDS.sub(r"\1′\2″", text))
    try:
        return tomllib.loads(mended)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explained(str(error), text)) from None
    except (RecursionError, ValueError):
        raise ValueError("a value is too long or nested too deeply. Shorten it.") from None


def structure_of(text: str) -> str:
    """Return text of the same length that keeps only TOML's punctuation, for a plain scan.

    Each character of a string becomes "s", and each of a comment "#".
    """

    def masked(token: re.Match[str]) -> str:
        if token["comma"] or token["truth"] or token["space"]:
            return " " if token["space"] else token[0].replace(",", ".")
        key = token["key"] or ""
        return key + ("#" if token[0].startswith("#") else "s") * (len(token[0]) - len(key))

    plain = text.replace("\r\n", " \n").replace("\r", "\n")
    plain = _MINUTES_SECONDS.sub(lambda angle: "0" * len(angle[0]), plain)
    return _TOKEN.sub(masked, re.sub(r"[\x00\x1a]", " ", plain))


def _mended(token: re.Match[str]) -> str:
    if token["kept"]:
        return token[0]
    if token["comma"]:
        return '= "' + token[0][1:].strip() + '"'
    if token["truth"]:
        return token[0].lower()
    if token["space"]:
        return " "
    content = token["plain"] or token["curly"] or (token["single"] or "").replace('"', "”")
    if token["key"] or content.lstrip().lower().startswith("file:"):
        content = _escaped_path(content)
    return f'{token["key"] or ""}"{content}"'


def _escaped_path(path: str) -> str:
    """Keep TOML from reading a tab and a line end into "C:\\temp\\new.osm"."""
    escapes = re.findall(r"\\(?:u[0-9a-fA-F]{4}|.)", path)
    if all(len(escape) > 2 or escape[1] in '\\"' for escape in escapes):
        return path
    return path.replace("\\", "\\\\")


def _explained(problem: str, text: str) -> str:
    position = re.search(r" \(at line (\d+), column \d+\)", problem)
    if position is None:
        return "it ends too soon. Close the last quote or bracket that was opened."
    line = text.split("\n")[int(position[1]) - 1].strip()
    if "overwrite" in problem or "twice" in problem or "Duplicate" in problem:
        remedy = "It repeats a key or a table. Keep one; each evader starts with [[evaders]]."
    elif "Unclosed" in problem:
        remedy = "Put a comma between items, and close each bracket, here or on the line above."
    elif "\\" in line:
        remedy = "Put text that holds a backslash in single quotes."
    else:
        remedy = 'Write key = value, with quotes round text and units: delay = "2 min".'
    return f"line {position[1]} cannot be read: {line[:100]}\n{remedy}"


def toml_text(data: Mapping[str, Any]) -> str:
    """Return a scenario's keys as a file: tables under headings, and one place a line."""
    plain = {k: v for k, v in data.items() if not isinstance(v, Mapping | list)}
    blocks = ["\n".join(toml_lines(plain))]
    for key, value in data.items():
        for table in [value] if isinstance(value, Mapping) else [] if key in plain else value:
            heading = f"[{key}]" if table is value else f"[[{key}]]"
            blocks.append("\n".join([heading, *toml_lines(table)]))
    return "\n\n".join(filter(None, blocks)) + "\n"


def toml_key(name: str) -> str:
    """Return a key, in quotes if it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_value(value: object) -> str:
    """Return a value on one line. JSON's text and numbers are TOML's, but for one character."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_key(k)} = {toml_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_lines(table: Mapping[str, Any]) -> Iterator[str]:
    """Yield the lines of a table's keys, with one place a line."""
    for key, value in table.items():
        if isinstance(value, list) and len(value) > 1 and not isinstance(value[0], float | int):
            yield from (f"{key} = [", *(f"    {toml_value(item)}," for item in value), "]")
        else:
            yield f"{toml_key(key)} = {toml_value(value)}"
