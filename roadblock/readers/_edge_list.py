"""Read an edge list: a table with one arc a row, for a network that is not a map."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from roadblock.common import (
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    counted,
    first_few,
    group_numbers,
)
from roadblock.files import Table, Unreadable, read_table
from roadblock.network import MIN_SECONDS, Network
from roadblock.readers.streets import (
    ENCODING_SETTING,
    arc_keys,
    check_size,
    interned,
    opposite_arcs,
)

_COLUMNS = {
    "from": ["from_node", "source", "u"],
    "to": ["to_node", "target", "v"],
    "seconds": ["travel_time"],
    "name": [],
    "efficiency": [],
    "cost": [],
}
_LISTED = 5
# A full stop between digits is part of a number, or of an address such as 10.0.1.1.
_SLIPS = re.compile(r"[\s。]+|(?<!\d)\.|\.(?!\d)")
_WHOLE_NUMBER = re.compile(r"0*([1-9]\d*|0)(?:[.,]0+)?")  # as a spreadsheet may pad it


def read_edge_list(path: Path, encoding: str | None) -> Network:
    """Return the network with its arcs in the order of the rows."""
    required = [["from", "to", "seconds"]]
    table = read_table(
        path, columns=_COLUMNS, required=required, encoding=encoding, setting=ENCODING_SETTING
    )
    if not len(table):
        raise Unreadable("has a header and no arcs. Add a row for each arc, such as a,b,10.")
    check_size(arcs=len(table))
    for column in ("from", "to"):
        _require(table, column, np.array(table.texts(column)) != "", "Name a node.")
    seconds = np.array(table.numbers("seconds"))
    _require(table, "seconds", seconds >= 0, "Write a travel time of 0 or more.")
    rows = zip(table.texts("from"), table.texts("to"), strict=True)
    ids, ends = interned(end for row in rows for end in row)
    check_size(nodes=len(ids) - 1)
    tail, head = ends[0::2] - 1, ends[1::2] - 1
    first, street = _streets(tail, head)
    names, name = interned(table.texts("name"))
    street_name = name[first]
    unnamed = (street_name[street] == 0) & (name > 0)
    street_name[street[unnamed]] = name[unnamed]
    return Network(
        node_ids=np.array(ids[1:], dtype=str),
        tail=tail,
        head=head,
        key=arc_keys(tail, head),
        seconds=np.maximum(seconds, MIN_SECONDS),
        street=street,
        backward=first[street] != np.arange(len(table)),
        length_m=np.zeros(len(first)),
        name=street_name,
        highway=np.zeros(len(first), dtype=np.int64),
        speed_assumed=np.zeros(len(first), dtype=bool),
        names=names,
        highways=[""],
        geometry=None,
        efficiency=_efficiency(table),
        cost=_cost(table),
        notes=[f"Read an edge list of {counted(len(table), 'row')}; it has no coordinates."],
        warnings=[*table.warnings, *_look_alikes(table, ids, ends), *_unused_columns(table)],
    )


def _streets(tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray]:
    """Return each street's first arc and each arc's street: a -> b and b -> a are one street."""
    pair = group_numbers(np.minimum(tail, head), np.maximum(tail, head))
    other, arcs = opposite_arcs(pair, tail > head), np.arange(len(tail))
    return np.unique(np.where((other >= 0) & (other < arcs), other, arcs), return_inverse=True)


def _efficiency(table: Table) -> FloatArray | None:
    values = np.array(table.numbers("efficiency"))
    _require(table, "efficiency", ~((values < 0) | (values > 1)), "Write 0 to 1, or 80%.")
    return None if np.isnan(values).all() else values


def _cost(table: Table) -> FloatArray | None:
    values = np.array(table.numbers("cost"))
    _require(table, "cost", ~(values <= 0), "Write a cost above 0.")
    return None if np.isnan(values).all() else values


def _require(table: Table, column: str, fine: BoolArray, remedy: str) -> None:
    if not fine.all():
        row = int(np.argmin(fine))
        cell = table.texts(column)[row]
        found = f'is "{cell}"' if cell else "is empty"
        raise InputError(f"{table.where(row)}: {column} {found}. {remedy}")


def _look_alikes(table: Table, ids: list[str], ends: IntArray) -> list[str]:
    """One "BANK" among the "Bank"s is a node of its own, and changes the plan without a word."""
    groups: dict[str, list[int]] = {}
    for number, written in enumerate(ids[1:], 1):
        groups.setdefault(_plain_id(written), []).append(number)
    alike = [group for group in groups.values() if len(group) > 1]
    if not alike:
        return []
    first_row = np.unique(ends, return_index=True)[1] // 2
    listed = [
        " and ".join(f'"{ids[n]}" (line {table.lines[first_row[n - 1]]})' for n in group[:_LISTED])
        for group in alike
    ]
    return [
        f"{table.origin} has ids that differ only in case, spaces, width, full stops or zeros: "
        f"{first_few(listed, _LISTED, clauses=True)}. They are different nodes. "
        "If they are meant as one, spell them alike."
    ]


def _plain_id(written: str) -> str:
    if not written.isascii():
        letters = unicodedata.normalize("NFKC", written)
        written = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    plain = _SLIPS.sub("", written.casefold())
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(plain)) else plain


def _unused_columns(table: Table) -> list[str]:
    """A mistyped "efficiency" would otherwise change the plan without a word."""
    used = set(table.known.values())
    unused = [f'"{name}"' for at, name in enumerate(table.header) if name and at not in used]
    if not unused:
        return []
    return [f"The edge list's {', '.join(unused)} went unread. It may have {', '.join(_COLUMNS)}."]
