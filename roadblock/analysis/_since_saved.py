"""Why a saved plan no longer has the figure that it was saved with."""

from collections.abc import Sequence

from roadblock.analysis._result import Result, Roadblock
from roadblock.common import duration, percent
from roadblock.places import Post, Record

_NOTICEABLE = 0.005
_MOST_NAMED = 3


def changes_since_saved(result: Result, posts: Sequence[Post], record: Record) -> list[str]:
    """Return a warning for each post whose part changed most. `posts` are the plan's own."""
    saved = record.capture_probability
    if saved is None or abs(result.capture_probability - saved) < _NOTICEABLE:
        return []
    own = [roadblock for roadblock in result.roadblocks if not roadblock.fixed]
    moved = [
        (roadblock.capture_probability - post.saved["capture_probability"], roadblock, post)
        for roadblock, post in zip(own, posts, strict=True)
        if "capture_probability" in post.saved
    ]
    # A post that is lost leaves more for the others to stop, which explains nothing.
    sign = 1 if result.capture_probability > saved else -1
    moved.sort(key=lambda each: -sign * each[0])
    told = [
        f"Post {now.rank}, {now.label}, stopped {percent(then.saved['capture_probability'])} when "
        f"it was saved, and now stops {percent(now.capture_probability)}: {_cause(now, then)}."
        for change, now, then in moved[:_MOST_NAMED]
        if sign * change >= _NOTICEABLE
    ]
    is_whole = abs(sum(post.saved.get("capture_probability", 0) for post in posts) - saved) < 1e-6
    is_same = is_whole and all(post.unmoved for post in posts)
    if told and is_same and not record.changes(result.scenario, result.network):
        told.append(
            "The posts and the scenario are as they were saved. So a file that it names has "
            "changed, or a fault of an earlier release has been corrected: see docs/upgrading.md."
        )
    return told


def _cause(now: Roadblock, then: Post) -> str:
    if not then.unmoved:
        return "it has been moved, or its street is not as it was"
    ready, margin = then.saved.get("ready_s"), then.saved.get("margin_s")
    causes = []
    if ready is not None and now.ready_s is None:
        return "no car gets there" if now.margin_s is None else "there is no clock"
    if then.station and now.station and then.station != now.station:
        causes.append(f"its car comes from {now.station}, and not from {then.station}")
    if ready is not None and now.ready_s is not None:
        shifts = {"it is ready": now.ready_s - ready}
        if margin is not None and now.margin_s is not None:
            shifts["he gets there"] = now.ready_s + now.margin_s - (ready + margin)
        causes += [
            f"{what} {duration(abs(shift))} {'later' if shift > 0 else 'sooner'}"
            for what, shift in shifts.items()
            if abs(shift) > 0.5
        ]
        if causes and (now.margin_s or 0) < 0 <= (margin or 0):
            causes[-1] += f", so it is {duration(max(-(now.margin_s or 0), 1))} too late"
    if then.saved_efficiency not in (None, now.efficiency):
        causes.append(f"its efficiency is {now.efficiency:g}, and was {then.saved_efficiency:g}")
    return "; ".join(causes) or "another share of the getaways comes its way in time"
