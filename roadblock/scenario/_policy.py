"""The rules of a plan that no key states: the clock, the tie-break and the like."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from roadblock.scenario._schema import DRIVER_MODELS, Evader, Reaction, TopLevel, Uncertainty


@dataclass(frozen=True)
class Policy:
    """Each rule is read where it applies, and holds whatever the others are.

    The defaults are the paper's rules. docs/explanation/model.md says what each means to a planner.
    """

    true_clock: bool = False  # a post must be ready when he passes, not when he first could
    slower_road_first: bool = False  # of equal posts; else the most time to spare comes first
    back_up_m: float = 0.0  # how far along its street a car may back up to its post
    ends_at_ring: bool = False  # of the road that crosses `beyond:`, only the first post counts
    advance_warning: bool = False  # posts on fast roads are marked
    implied_by: tuple[str, ...] = ()  # the keys that brought these rules


_ROAD_RULES = Policy(
    true_clock=True, slower_road_first=True, back_up_m=50.0, ends_at_ring=True, advance_warning=True
)


def reaction_of(scenario: TopLevel) -> Reaction | None:
    """Return a scenario's reaction, unless nobody has it or nobody can see."""
    reaction = scenario.reaction
    return reaction if reaction and reaction.share and reaction.sight else None


def policy_of(scenario: TopLevel, evaders: Sequence[Evader] = ()) -> Policy:
    """Return the paper's rules, or the road's if any key goes beyond the paper's problem.

    That such a key brings all the road's rules is released behaviour, which saved figures rest on.

    Args:
        scenario: Whose keys decide.
        evaders: To take the place of its own.
    """
    sites, response = scenario.roadblocks, scenario.response
    spreads = (scenario.uncertainty or Uncertainty()).model_dump(exclude={"seed", "draws"})
    driving = [evader for evader in evaders or scenario.evaders if evader.weight]
    is_beyond = {
        "preset": scenario.preset not in (None, "basic"),
        "reaction": reaction_of(scenario),
        **{f"uncertainty.{key}": spread for key, spread in spreads.items()},
        "roadblocks.spacing": sites.spacing,
        "roadblocks.every": sites.every,
        "response.speed_factor": response and response.speed_factor not in (None, 1),
        "evaders.model": not all(DRIVER_MODELS[evader.model] for evader in driving),
        "evaders.speed_factor": any(evader.speed_factor not in (None, 1) for evader in driving),
        "evaders.havens.within": any(haven.within for evader in driving for haven in evader.havens),
    }
    keys = tuple(key for key, value in is_beyond.items() if value)
    return replace(_ROAD_RULES, implied_by=keys) if keys else Policy()
