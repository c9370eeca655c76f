"""Streets and corners by name, however the name is typed."""

import difflib
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from roadblock.common import IntArray
from roadblock.network import Network, far_end, geometry_of, projected, streets_at, words_of

# Divided roads and roundabouts make several nodes of what people call one corner.
_ONE_CORNER_M = 120.0
_ACROSS_A_ROUNDABOUT_M = 80.0
_LISTED = 6
_SMALL_WORD = 3  # letters


class StreetNames:
    """Looks names up in one network. Raises `ValueError` with the rest of a message."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def streets(self, name: str) -> IntArray:
        """Return every street of that name."""
        whole, partial = self._readings(name)
        found = whole or partial
        if not found:
            raise ValueError(self._unknown(name))
        if not whole and len({self._words[each][0] for each in found}) > 1:
            raise ValueError(f"may mean {self._listed(found, ' or ')}. Write one in full.")
        return self._streets(found)

    def corner(self, text: str) -> IntArray:
        """Return the nodes of the one corner that "Main Street & Mill Lane" means."""
        splits = [(text[: cut.start()], text[cut.end() :]) for cut in re.finditer("&", text)]
        known = [pair for pair in splits if all(any(self._readings(name)) for name in pair)]
        for first, second in known:
            for nodes in self._meetings(first, second):
                if len(nodes):
                    return self._one_corner(nodes)
        if not known and len(splits) > 1:
            raise ValueError('names more than two streets. Write two: "Main Street & Mill Lane".')
        if not known:
            unknown = next(name for name in splits[0] if not any(self._readings(name)))
            raise ValueError(self._unknown(unknown.strip()))
        raise ValueError(self._apart(*known[0]))

    def _readings(self, name: str) -> tuple[set[int], set[int]]:
        """Return the names that have just these words, and those that have them among others."""
        words = words_of(name)
        whole, partial = set(), set()
        for index in self._with_word.get(max(words, key=len, default=""), ()):
            remaining = iter(self._words[index][0])
            if all(word in remaining for word in words):
                partial.add(index)
            if words in self._words[index]:
                whole.add(index)
        return whole, partial

    def _meetings(self, first: str, second: str) -> Iterator[IntArray]:
        """Yield where two streets meet, from the strictest reading of their names."""
        firsts, seconds = self._readings(first), self._readings(second)
        for strictness in (0, 0), (0, 1), (1, 0), (1, 1):
            # A name that both could mean goes to the one with fewer meanings.
            few, many = sorted([firsts[strictness[0]], seconds[strictness[1]]], key=len)
            ones, others = self._nodes(few), self._nodes(many - few)
            yield np.intersect1d(ones, others)
            ends = set(others.tolist())
            yield np.array([n for n in ones.tolist() if ends and self._is_close(n, ends)], np.int64)

    def _is_close(self, node: int, ends: set[int]) -> bool:
        """Say whether a short way round a roundabout or a slip road leads to one of `ends`."""
        network, best, waiting = self.network, {node: 0.0}, [node]
        while waiting and network.geometry is not None:
            here = waiting.pop()
            for street in streets_at(network, here).tolist():
                end, metres = far_end(network, street, here), best[here] + network.length_m[street]
                if metres < best.get(end, _ACROSS_A_ROUNDABOUT_M) and self._is_link(street):
                    best[end] = metres
                    waiting.append(end)
        return not ends.isdisjoint(best)

    def _is_link(self, street: int) -> bool:
        """Roundabouts and slip roads are one-way; the next street along is usually not."""
        return not self.network.name[street] or self._arc_counts[street] == 1

    def _one_corner(self, nodes: IntArray) -> IntArray:
        if len(nodes) == 1:
            return nodes
        if self.network.geometry is None:
            corners = [f'"node:{self.network.node_id(node)}"' for node in nodes]
        else:
            geometry = geometry_of(self.network)
            points = geometry.node_points(nodes)
            spots = projected(points, points[0]) @ [1, 1j]
            _, corner = csgraph.connected_components(abs(spots - spots[:, None]) <= _ONE_CORNER_M)
            if not corner.any():
                return nodes[np.argsort(abs(spots - spots.mean()).round(3), kind="stable")]
            firsts = nodes[np.unique(corner, return_index=True)[1]]
            corners = [
                f'"{geometry.lat[node]:.6f}, {geometry.lon[node]:.6f}" '
                f"({self._listed(self._names_at([node]), ' & ', quote='')})"
                for node in firsts
            ]
        listed = "".join(f"\n  {corner}" for corner in corners[: 2 * _LISTED])
        raise ValueError(f"is {len(corners)} different corners. Write the one you mean:{listed}")

    def _unknown(self, name: str) -> str:
        if len(self.network.names) == 1:
            return "cannot be found: the network has no street names. Write coordinates or a node."
        spelled = {" ".join(words[0]): index for index, words in enumerate(self._words) if index}
        typed = " ".join(words_of(name))
        # People drop, add and change the small words of a name, and leave out its end.
        long = {word for word in words_of(name) if len(word) > _SMALL_WORD}
        alike = [each for each in spelled if long and long <= set(each.split())]
        near = difflib.get_close_matches(typed, alike, 2, 0)
        near = list(dict.fromkeys(near + difflib.get_close_matches(typed, spelled, 3, 0.4)))[:3]
        names = ", ".join(f'"{self.network.names[spelled[each]]}"' for each in near)
        remedy = f"The nearest names are {names}." if near else "Check it, or write coordinates."
        return f'cannot be found: no street is named "{name}". {remedy}'

    def _apart(self, first: str, second: str) -> str:
        names = self._readings(first)[1]
        crossing = sorted(self._names_at(self._nodes(names).tolist()) - names)
        crossing.sort(
            key=lambda n: -difflib.SequenceMatcher(None, self.network.names[n], second).ratio()
        )
        listed = ", ".join(f'"{self.network.names[name]}"' for name in crossing[:_LISTED])
        remedy = f"{first.strip()} meets {listed}." if crossing else "Write coordinates."
        return f"is not a corner: those streets do not meet. {remedy}"

    def _listed(self, names: set[int], joint: str, quote: str = '"') -> str:
        written = sorted(self.network.names[name] for name in names)
        return joint.join(f"{quote}{name}{quote}" for name in written[:_LISTED])

    def _names_at(self, nodes: list[int]) -> set[int]:
        at = (self.network.name[streets_at(self.network, node)].tolist() for node in nodes)
        return set().union(*at) - {0}

    def _streets(self, names: set[int]) -> IntArray:
        return np.flatnonzero(np.isin(self.network.name, list(names)))

    def _nodes(self, names: set[int]) -> IntArray:
        arcs = self.network.street_arc[self._streets(names)]
        return np.union1d(self.network.tail[arcs], self.network.head[arcs])

    @cached_property
    def _arc_counts(self) -> IntArray:
        return np.bincount(self.network.street)

    @cached_property
    def _words(self) -> list[list[tuple[str, ...]]]:
        """Each name's words; then those of its parts, where it joins several names."""
        return [
            [words_of(each) for each in dict.fromkeys([name, *re.split(r";|/| - ", name)])]
            for name in self.network.names
        ]

    @cached_property
    def _with_word(self) -> dict[str, list[int]]:
        names: dict[str, list[int]] = {}
        for index, spellings in enumerate(self._words):
            for word in set(spellings[0]):
                names.setdefault(word, []).append(index)
        return names
