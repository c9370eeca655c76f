"""TOML, as people type it in Notepad or paste it from a document."""

import re
import tomllib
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
