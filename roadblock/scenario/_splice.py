"""Change a scenario's keys in its text, and leave every other character as it is.

tomlkit will not do: it moves tables that it was not asked to touch, takes the next table's comment
away with the one that is removed, and refuses the slips that `parse_toml` mends.
"""

import re
from collections.abc import Mapping
from typing import Any

from roadblock.common import RoadblockError
from roadblock.scenario._keys import key_path, normalised
from roadblock.scenario._layout import Layout, Node, Path
from roadblock.scenario._merge import aligned
from roadblock.scenario._toml import parse_toml, toml_key, toml_lines, toml_value

_ABSENT = object()
_LONGEST_LINE = 100  # a list that grows past this gets one item a line


def text_with_keys(text: str, keys: Mapping[str, Any]) -> str:
    """Return a scenario's text with the least changed that gives it these keys. No comment goes."""
    wanted, tried = _keys_in(f"all = {toml_value(keys)}", "all"), set[tuple[str, Path]]()
    while change := _first_change(_keys_in(text), wanted, ()):
        path, old, new = change
        if (text, path) in tried:
            raise RoadblockError(f"{key_path(path)} cannot be changed as the file has it written.")
        tried.add((text, path))
        layout = Layout(text)
        if old is _ABSENT:
            text = (_with_item if isinstance(path[-1], int) else _with_key)(layout, path, new)
        elif new is not _ABSENT and (node := layout.at(path)):
            text = _replaced(layout, node.value_start, node.end, toml_value(new))
        else:  # if it is wanted in another shape, the next round writes that
            text = _without(layout, path)
    return text


def _keys_in(text: str, under: str | None = None) -> Any:
    data = parse_toml(re.sub("\r\n?", "\n", text.rstrip("\x00\x1a")))
    return normalised(data[under] if under else data)


def _first_change(old: Any, new: Any, path: Path) -> tuple[Path, Any, Any] | None:
    """Return a path, and what it holds and should hold. Either may be `_ABSENT`."""
    if old == new and isinstance(old, bool) == isinstance(new, bool):
        return None
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(key, old.get(key, _ABSENT), new.get(key, _ABSENT)) for key in new | old]
    elif isinstance(old, list) and isinstance(new, list):
        pairs = [
            (at, _ABSENT if was is None else old[was], _ABSENT if now is None else new[now])
            for at, (was, now) in enumerate(aligned(old, new))
        ]
    else:
        return path, old, new
    return next(filter(None, (_first_change(a, b, (*path, key)) for key, a, b in pairs)), None)


def _with_key(layout: Layout, path: Path, value: Any) -> str:
    """Add a key to the innermost table that it can stand in, after those most like it."""
    homes = [*layout.tables, *(node for node in layout.parents if node.kind == "inline")]
    home = max((h for h in homes if path[: len(h.path)] == h.path), key=lambda h: len(h.path))
    key = ".".join(
        toml_key(layout.spellings.get(path[: at + 1], step))
        for at, step in enumerate(path)
        if at >= len(home.path) and isinstance(step, str)
    )
    if home.kind == "inline":
        return _appended(layout, home, f"{key} = {toml_value(value)}")
    if len(path) == 1 and isinstance(value, dict):
        return _with_lines(layout, len(layout.text), ["", f"[{key}]", *toml_lines(value)])
    if len(path) == 1 and isinstance(value, list) and value:
        blocks = (["", f"[[{key}]]", *toml_lines(item)] for item in value)
        return _with_lines(layout, len(layout.text), [line for own in blocks for line in own])
    first, *rest = toml_lines({"key": value})
    kin = [node for node in home.children if node.path[: len(path) - 1] == path[:-1]]
    last = (kin or home.children or [home])[-1]
    indent = _indent(layout, last.start)
    lines = [indent + line for line in (key + first.removeprefix("key"), *rest)]
    return _with_lines(layout, last.end if last.end else -1, lines)


def _with_item(layout: Layout, path: Path, value: Any) -> str:
    """Add an item to a list, however that is written."""
    whole, index = path[:-1], int(path[-1])
    if (lone := layout.at((*whole, 0))) and lone.is_lone:
        written = layout.text[lone.value_start : lone.end]
        return f"{layout.text[: lone.value_start]}[{written}]{layout.text[lone.end :]}"
    if array := layout.at(whole):
        if index == len(array.children):
            return _appended(layout, array, toml_value(value))
        at = array.children[index].start
        gap = _newline(layout) + _indent(layout, at) if _starts_a_line(layout, at) else " "
        return _replaced(layout, at, at, f"{toml_value(value)},{gap}")
    tables = [table for table in layout.tables if table.path[: len(whole)] == whole]
    if not tables or tables[0].is_lone or not isinstance(value, dict):
        return _without(layout, whole)
    lines = [layout.text[tables[0].start : tables[0].end], *toml_lines(value)]
    if before := [table for table in tables if int(table.path[len(whole)]) < index]:
        return _with_lines(layout, (before[-1].children or before)[-1].end, ["", *lines])
    at = tables[0].start
    return _replaced(layout, at, at, _newline(layout).join([*lines, "", ""]))


def _appended(layout: Layout, holder: Node, written: str) -> str:
    """Add to the end of an array or an inline table."""
    if not holder.children:
        padded = f" {written} " if holder.kind == "inline" else written
        return _replaced(layout, holder.value_start + 1, holder.value_start + 1, padded)
    last, inside = holder.children[-1], layout.structure[holder.start : holder.end]
    is_whole_line = holder.kind == "array" and layout.parents[holder].kind == "table"
    if is_whole_line and "\n" not in inside and len(inside) + len(written) > _LONGEST_LINE:
        items = [*(layout.text[own.start : own.end] for own in holder.children), written]
        joint = _newline(layout) + _indent(layout, holder.start)
        lines = joint.join(["[", *(f"    {item}," for item in items), "]"])
        return _replaced(layout, holder.value_start, holder.end, lines)
    if (
        not _starts_a_line(layout, last.start)
        or "\n" not in layout.structure[last.end : holder.end]
    ):
        return _replaced(layout, last.end, last.end, f", {written}")
    has_comma = "," in layout.structure[last.end : holder.end]
    line = _indent(layout, last.start) + written + "," * has_comma
    text = _with_lines(
        layout, layout.structure.index(",", last.end) if has_comma else last.end, [line]
    )
    return text if has_comma else f"{text[: last.end]},{text[last.end :]}"


def _without(layout: Layout, path: Path) -> str:
    """Remove all that is written at a path, or under it."""
    while doomed := [
        node
        for node in (*layout.tables[1:], *layout.parents)
        if node.path[: len(path)] == path
        and (node not in layout.parents or _is_outermost(layout, node, path))
    ]:
        node = max(doomed, key=lambda node: node.start)
        start, end, holder = node.start, node.end, layout.parents.get(node)
        if holder and holder.kind != "table":
            before, after = layout.structure[: node.start], layout.structure[node.end : holder.end]
            if comma := re.match(r"[\s#]*,[ \t]*(?![ \t#\n])|[\s#]*,", after):
                end += comma.end()
            elif len(holder.children) > 1:
                start = before.rindex(",")
        elif not holder:  # a heading takes the blank line above it along
            start -= len(re.split(r"[^\s]", layout.structure[:start])[-1].partition("\n")[2])
        text = _replaced(layout, start, end, "")
        if len(doomed) == 1:  # the next item now has this one's path
            return text
        layout = Layout(text)
    return layout.text


def _is_outermost(layout: Layout, node: Node, path: Path) -> bool:
    holder = layout.parents[node]
    return holder.kind == "table" or holder.path[: len(path)] != path


def _replaced(layout: Layout, start: int, end: int, written: str) -> str:
    """Put text in the place of a span. Its comments stay, and a line that is left empty goes."""
    text, structure, newline = layout.text, layout.structure, _newline(layout)
    line_start, line_end = structure.rfind("\n", 0, start) + 1, _line_end(layout, end)
    line_start += text.startswith("\ufeff", line_start)
    comments = "".join(
        _indent(layout, start) + text[start + own.start() : start + own.end()].rstrip() + newline
        for own in re.finditer("#+", structure[start:end])
    )
    line = text[line_start:start] + written + text[end:line_end]
    return text[:line_start] + comments + line * bool(line.strip()) + text[line_end:]


def _with_lines(layout: Layout, after: int, lines: list[str]) -> str:
    """Add lines below the one that holds an offset; at -1, above the first."""
    text, newline = layout.text, _newline(layout)
    at = _line_end(layout, after) if after >= 0 else int(text.startswith("\ufeff"))
    is_open = after >= 0 and not layout.structure[:at].endswith("\n")
    return text[:at] + newline * is_open + "".join(line + newline for line in lines) + text[at:]


def _line_end(layout: Layout, at: int) -> int:
    return layout.structure.find("\n", at) + 1 or len(layout.text)


def _starts_a_line(layout: Layout, at: int) -> bool:
    return not layout.structure[layout.structure.rfind("\n", 0, at) + 1 : at].strip()


def _indent(layout: Layout, at: int) -> str:
    line = layout.text[layout.structure.rfind("\n", 0, at) + 1 : at]
    return line[: len(line) - len(line.lstrip(" \t"))]


def _newline(layout: Layout) -> str:
    found = re.search("\r\n?|\n", layout.text)
    return found[0] if found else "\n"
