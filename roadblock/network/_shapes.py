"""Many lines held end to end in two arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadblock.common import BoolArray, FloatArray, IntArray, offsets_from_counts, runs
from roadblock.network._earth import great_circle_m


@dataclass(frozen=True, eq=False)
class Shapes:
    """Line i is `points[offsets[i]:offsets[i + 1]]`, two points or more."""

    points: FloatArray
    offsets: IntArray

    @classmethod
    def from_lines(cls, lines: NDArray[Any]) -> "Shapes":
        """Take the points of shapely lines."""
        import shapely

        counts = shapely.get_num_coordinates(lines)
        return cls(shapely.get_coordinates(lines), offsets_from_counts(counts))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def counts(self) -> IntArray:
        return np.diff(self.offsets)

    @property
    def line_of_point(self) -> IntArray:
        return np.repeat(np.arange(len(self)), self.counts)

    @property
    def end_points(self) -> IntArray:
        """Where each line's first and last point are in `points`: rows of two."""
        return np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])

    def take(self, lines: IntArray, flip: BoolArray | bool = False) -> "Shapes":
        """Return some of the lines, reversed where `flip` is set."""
        counts = self.counts[lines]
        # A reversed line counts up from minus its last point.
        index = np.abs(
            runs(np.where(flip, 1 - self.offsets[lines + 1], self.offsets[lines]), counts)
        )
        return Shapes(self.points[index], offsets_from_counts(counts))

    def lengths_m(self) -> FloatArray:
        """Return each line's length, for points in degrees."""
        return np.bincount(self.line_of_point, self._steps_m(), len(self)).astype(np.float64)

    def fingerprints(self) -> IntArray:
        """Return numbers that are equal for lines through the same points, in either direction."""
        return np.add.reduceat(point_keys(self.points), self.offsets[:-1])

    def segment_keys(self) -> IntArray:
        """Return the fingerprint of the straight piece from each point; 0 at the end of a line."""
        keys = point_keys(self.points)
        keys[:-1] += keys[1:]
        keys[self.offsets[1:] - 1] = 0
        return keys

    def piece_signs(self) -> IntArray:
        """Return 1 or -1 for the straight piece from each point: the other if it is reversed."""
        keys = point_keys(self.points)
        return np.where(keys < np.roll(keys, -1), 1, -1)

    def shares(self) -> FloatArray:
        """Return how far along its line each point is, from 0 to 1, for points in degrees."""
        along = np.append(0, np.cumsum(self._steps_m()))[:-1]
        start, end = along[self.end_points][self.line_of_point].T
        return np.asarray((along - start) / np.maximum(end - start, 1e-9))

    def _steps_m(self) -> FloatArray:
        steps = np.append(great_circle_m(self.points[:-1], self.points[1:]), 0.0)
        steps[self.offsets[1:] - 1] = 0
        return steps

    def descending(self) -> BoolArray:
        """Tell the two drawings of a closed line apart: one is True, its reverse False."""
        second, penultimate = self.points[self.end_points + np.array([1, -1])].transpose(1, 0, 2)
        step = second - penultimate
        return np.where(step[:, 0] == 0, step[:, 1], step[:, 0]) > 0


def lengths_agree(stated: FloatArray, drawn: FloatArray) -> BoolArray:
    """Say where a stated length is its line's, allowing for another figure of the Earth."""
    return np.abs(stated - drawn) <= 0.01 * drawn + 0.05


def point_keys(points: FloatArray) -> IntArray:
    """Return a hash of each (lon, lat), to about a centimetre."""
    x, y = np.round(points * 1e7).astype(np.int64).T
    mixed = x * 2_654_435_761 + y  # overflow wraps, which serves a hash
    mixed = (mixed ^ (mixed >> 29)) * 6_364_136_223_846_793_005
    return np.asarray(mixed ^ (mixed >> 32))
