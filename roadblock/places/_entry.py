"""One place as a scenario has it, and what there is to say of the things that it stands for."""

from dataclasses import dataclass

from roadblock.common import InputError, first_few, written_distance
from roadblock.places._forms import Match
from roadblock.places._junctions import WARN_M, OffMap
from roadblock.places._sites import SiteFinder
from roadblock.scenario import At, grammar

Warnings = dict[tuple[str, str], str]
"""By place and kind: evaders often share a place, and one warning about it is enough."""

_NAMED_IN_A_WARNING = 3


@dataclass(frozen=True)
class Entry:
    """A place with its matches. Its methods add to `warnings`."""

    place: At
    form: grammar.Form
    where: str
    matches: list[Match]
    warnings: Warnings

    def name_of(self, match: Match) -> str:
        """Return the user's name for a place, unless its matches have names of their own."""
        if len(self.matches) > 1 and match.name:
            return match.name
        if isinstance(self.form, grammar.Tag):
            written = self.form.key if self.form.value in ("yes", "*") else self.form.value
            written = written.replace("_", " ").capitalize()
        elif isinstance(self.form, grammar.File) and match.feature:
            written = match.feature.where.replace(": ", ", ")
        else:
            written = self.form.query if isinstance(self.form, grammar.Address) else self.place.at
        return self.place.name or match.name or written

    def warn(self, kind: str, text: str, items: list[str]) -> None:
        """Warn of some of its matches, if there are any."""
        if items:
            listed = first_few(items, _NAMED_IN_A_WARNING)
            self._warn(kind, f"{text}: {listed}.")

    def report_missed(self, missed: list[OffMap], state: str, finder: SiteFinder) -> None:
        """Warn of the matches that cannot be used, or raise if none can."""
        if not missed:
            return
        if len(missed) == len(self.matches):
            error = finder.junctions.explain(missed[0])
            if len(missed) == 1:
                raise error
            raise InputError(
                f"{self.where}: none of its {len(missed):,} matches can be used. {error}"
            )
        text = f": {len(missed):,} of its {len(self.matches):,} matches {state}; left out"
        if isinstance(self.form, grammar.File):
            self.warn("missed", text, [fault.where.partition(": ")[2] for fault in missed])
        else:
            self._warn("missed", f"{text}.")

    def report_far(self, distances: list[tuple[float, str]], kind: str) -> None:
        """Warn of those that landed far off, given the metres and the name of each."""
        far = sorted((pair for pair in distances if pair[0] > WARN_M), reverse=True)
        if far and len(distances) == 1:
            text = f" is {written_distance(far[0][0])} from the {kind} it was put on. Check it."
            self._warn("far", text)
        else:
            listed = [f"{name} ({written_distance(metres)})" for metres, name in far]
            self.warn("far", f": more than {WARN_M:.0f} m from the {kind} it was put on", listed)

    def report_blank_weights(self) -> None:
        """Warn if only some have a weight."""
        blank = [match.where for match in self.matches if match.number("weight") is None]
        if len(blank) < len(self.matches):
            rows = [each.partition(": ")[2] for each in blank]
            self.warn("weight", ": a blank weight was taken as 1", rows)

    def _warn(self, kind: str, text: str) -> None:
        self.warnings.setdefault((self.place.at, kind), self.where + text)
