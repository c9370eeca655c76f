"""Wild fixes: those at which a receiver put a car where it cannot have been."""

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import great_circle_m, projected

FASTEST_M_S = 50.0
_LEAST_JUMP_M = 200.0
_SWERVE_M_S, _SWERVE_S = 25.0, 30.0  # no car's velocity changes by so much, between such fixes
_RETURNS = 0.75  # a run comes back if its `_straightness` is under this
_LONGEST_RUN, _LONGEST_END = 30, 3  # in fixes
_LEAPS_AHEAD = 8


def is_jump(points: FloatArray, seconds: FloatArray, a: IntArray, b: IntArray) -> BoolArray:
    """Say where no car could get from the fixes `a` to the fixes `b` in the time between them."""
    reach = np.maximum(FASTEST_M_S * abs(seconds[b] - seconds[a]), _LEAST_JUMP_M)
    return np.asarray(great_circle_m(points[a], points[b]) > reach)


def wild_fixes(points: FloatArray, seconds: FloatArray) -> BoolArray:
    """Say which of one car's fixes, in order of time, are wild.

    Those are a run that leaps off the track and back, and the few before a first jump or after a
    last one, as a receiver's first often are.
    """
    count = len(points)
    is_wild, step = np.zeros(count, dtype=bool), np.arange(count - 1)
    if count < 4:
        return is_wild
    jumps, (starts, ends) = is_jump(points, seconds, step, step + 1), _swerves(points, seconds)
    leaps_before = np.append(0, np.cumsum(jumps | (starts & ends)))
    if not leaps_before[-1]:
        return is_wild
    # A run starts with the step `off` and ends with the step `back`, and it has a leap.
    odd = np.flatnonzero(jumps | starts | ends)
    off, back = np.hstack([(odd[:-lag], odd[lag:]) for lag in range(1, _LEAPS_AHEAD + 1)])
    is_run = (jumps | starts)[off] & (jumps | ends)[back]
    is_run &= leaps_before[back + 1] > leaps_before[off]
    is_run &= ~is_jump(points, seconds, off, back + 1)
    is_run &= back - off <= min(_LONGEST_RUN, count // 2)
    off, back = off[is_run], back[is_run]
    straightness = _straightness(points[np.stack([off, off + 1, back, back + 1])])
    for run in np.lexsort((off, back - off, straightness.round(1))).tolist():  # the wildest first
        before, after = off[run], back[run] + 1
        left = before + 1 + np.flatnonzero(~is_wild[before + 1 : after])
        if len(left) and not (is_wild[before] or is_wild[after]):
            is_spike = after == before + 2 and jumps[before] and jumps[before + 1]
            is_detour = _straightness(points[[before, left[0], left[-1], after]]) < _RETURNS
            is_wild[left] = is_spike or is_detour

    kept = np.flatnonzero(~is_wild)
    is_still_off = (np.diff(kept) > 1) & np.logical_and(*_swerves(points[kept], seconds[kept]))
    cuts = 1 + np.flatnonzero(is_jump(points, seconds, kept[:-1], kept[1:]) | is_still_off)
    most = min(_LONGEST_END, len(kept) // 4)
    is_wild[kept[: cuts[cuts <= most].max(initial=0)]] = True
    is_wild[kept[cuts[cuts >= len(kept) - most].min(initial=len(kept)) :]] = True
    # If most are wild there is no track, as when two cars are mixed: the rest would be a false one.
    return is_wild & (2 * is_wild.sum() <= count)


def _straightness(stops: FloatArray) -> FloatArray:
    """Return the way from the first stop to the last, as a share of the way through them all."""
    through = great_circle_m(stops[:-1], stops[1:]).sum(axis=0)
    return np.asarray(great_circle_m(stops[0], stops[-1]) / np.maximum(through, 1e-9))


def _swerves(points: FloatArray, seconds: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Say which long steps start, and which end, with a change of velocity that no car makes."""
    metres, taken = np.diff(projected(points, points[0]), axis=0), np.diff(seconds)
    velocity = metres / np.where((taken > 0) & (taken <= _SWERVE_S), taken, np.nan)[:, None]
    changes = np.hypot(*np.diff(velocity, axis=0).T) > _SWERVE_M_S
    is_long = np.hypot(*metres.T) > _LEAST_JUMP_M
    return np.append(True, changes) & is_long, np.append(changes, True) & is_long
