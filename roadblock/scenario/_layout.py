"""Where each key, item and heading stands in a scenario's text."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_origin

from roadblock.scenario._keys import kind_at, section_of, spelled
from roadblock.scenario._toml import parse_toml, structure_of

Path = tuple[str | int, ...]
"""The way to a value in `normalised` data: keys as the schema spells them, and indexes."""

_GAP = re.compile(r"[\s#]*")
_KEY = re.compile(r"[^=\]\n]*")
_SCALAR = re.compile(r"[^,\]}\n#]*")


@dataclass(eq=False)
class Node:
    """A value with its key, an item of an array, or a table under a heading, with its offsets."""

    kind: Literal["scalar", "array", "inline", "table"]
    path: Path
    start: int  # of its key, or its heading; or else of the value
    value_start: int
    end: int  # of its value; for a table, of its heading
    children: list["Node"] = field(default_factory=list)
    is_lone: bool = False  # the one item of a list, written without the list's brackets


class Layout:
    """The nodes of a text that `parse_toml` reads. `tables` starts with that of the top level."""

    def __init__(self, text: str) -> None:
        self.text, self.structure = text, structure_of(text)
        self.parents: dict[Node, Node] = {}
        self.spellings: dict[Path, str] = {}  # of each key, as it is written
        self._counts: dict[Path, int] = {}  # of the items of each array of tables so far
        self.tables = [Node("table", (), 0, 0, 0)]
        at = self._past_gap(0)
        while at < len(text):
            if self.structure[at] == "[":
                self.tables.append(node := self._heading(at))
            else:
                node = self._pair(at, self.tables[-1])
            at = self._past_gap(node.end)

    def at(self, path: Path) -> Node | None:
        """Return the value that is written at a path, if it is written as one."""
        return next((node for node in self.parents if node.path == path), None)

    def _past_gap(self, at: int) -> int:
        return _end_of(_GAP, self.structure, at)

    def _key(self, at: int, base: Path) -> tuple[Path, int]:
        """Return the path of a dotted key, and where that ends."""
        end = _end_of(_KEY, self.structure, at)
        nested, path = parse_toml(f"{self.text[at:end]} = 0"), base
        while isinstance(nested, dict):
            ((key, nested),) = nested.items()
            path = self._in_list(path)
            path += (spelled(key) if section_of(kind_at(path)) else key.strip(),)
            self.spellings[path] = key
        return path, end

    def _in_list(self, path: Path) -> Path:
        """Return the path of a list's latest item; and any other path as it is."""
        return (*path, self._counts.get(path, 1) - 1) if _is_list(path) else path

    def _heading(self, at: int) -> Node:
        brackets = 1 + self.structure.startswith("[[", at)
        path, end = self._key(at + brackets, ())
        if brackets == 2:
            self._counts[path] = self._counts.get(path, 0) + 1
        is_lone = brackets == 1 and _is_list(path)
        return Node("table", self._in_list(path), at, at, end + brackets, is_lone=is_lone)

    def _pair(self, at: int, parent: Node) -> Node:
        path, equals = self._key(at, parent.path)
        return self._value(at, self._past_gap(equals + 1), path, parent)

    def _value(self, start: int, at: int, path: Path, parent: Node) -> Node:
        opening = self.structure[at]
        is_coordinates = re.match(
            r"\[\s*[-+]?\d+\.\d+\s*,[^,\]]*,?\s*\]", self.structure[at : at + 99]
        )
        is_lone = _is_list(path) and (opening != "[" or bool(is_coordinates))
        node = Node("scalar", (*path, 0) if is_lone else path, start, at, at, is_lone=is_lone)
        self.parents[node] = parent
        parent.children.append(node)
        if is_coordinates:
            node.end = at + is_coordinates.end()
        elif opening in "[{":
            node.kind, at = "array" if opening == "[" else "inline", self._past_gap(at + 1)
            while self.structure[at] not in "]}":
                item = (*node.path, len(node.children))
                child = self._value(at, at, item, node) if opening == "[" else self._pair(at, node)
                at = self._past_gap(child.end)
                at = self._past_gap(at + (self.structure[at] == ","))
            node.end = at + 1
        else:
            node.end = at + len(self.structure[at : _end_of(_SCALAR, self.structure, at)].rstrip())
        return node


def _is_list(path: Path) -> bool:
    return get_origin(kind_at(path)) is list


def _end_of(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at
