"""The searches with no chains, under any constraints, and from a plan."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from roadblock.problem import Candidates, Constraints, Cuts, FeasibleSet
from roadblock.solve import Search, solve, solve_priced

seeds = st.integers(0, 10**6)
BUDGET = 3


class Routes:
    """An objective over listed routes, with the chance that each candidate stops each."""

    evaluations, evaluations_per_solve, size, lost, noise = 0, 1, 100, 0.0, 0.0

    def __init__(self, candidates, stops):
        self.candidates, self.stops = candidates, stops
        self.ceiling = self.capture(range(len(candidates)))

    def escapes(self, chosen):
        return (1 - self.stops[:, list(chosen)]).prod(axis=1)

    def capture(self, chosen):
        self.evaluations += 1
        return float(1 - self.escapes(chosen).mean())

    def gains(self, chosen):
        gains = self.escapes(chosen) @ self.stops / len(self.stops)
        gains[list(chosen)] = 0
        return gains

    def ceiling_cuts(self):
        return Cuts(np.array([0]), np.array([self.ceiling]), csr_array((1, len(self.candidates))))

    def cuts(self, chosen, amounts):
        whole = chosen[amounts > 0.5]
        return [
            Cuts(np.array([0]), np.array([self.capture(whole)]), csr_array(self.gains(whole)[None]))
        ]

    def forget(self):
        pass


def random_routes(seed, size=9):
    """Return an objective with costs, shared sites, cars, and pairs that may not stand together."""
    rng = np.random.default_rng(seed)
    cost = rng.choice([1, 1.5, 2] if seed % 2 else [1.0], size)
    apart = np.zeros((size, 3))
    for column in apart.T:
        column[rng.choice(size, 2, replace=False)] = 1
    rules = [
        Constraints.partition(rng.integers(-1, 2, size), np.array([1, 2])),
        Constraints(csr_array(apart), np.ones(3)),
    ]
    candidates = replace(
        Candidates.plain(csr_array((size, 1)), cost),
        site=rng.integers(0, size, size) if seed % 3 else np.arange(size),
        constraints=Constraints.together(rules, size),
    )
    return Routes(candidates, rng.random((12, size)) * (rng.random((12, size)) < 0.3))


def is_allowed(candidates, plan):
    rules, plan = candidates.constraints, list(plan)
    return (
        candidates.cost[plan].sum() <= BUDGET
        and len(set(candidates.site[plan])) == len(plan)
        and (rules.usage.toarray()[plan].sum(axis=0) <= rules.capacity).all()
    )


def subsets(candidates):
    return [list(plan) for size in range(5) for plan in combinations(range(len(candidates)), size)]


def best_plan(objective):
    allowed = [p for p in subsets(objective.candidates) if is_allowed(objective.candidates, p)]
    return max(allowed, key=objective.capture)


@given(seeds)
@settings(max_examples=25)
def test_every_form_of_the_constraints_allows_the_same_plans(seed):
    candidates = random_routes(seed).candidates
    feasible, everyone = FeasibleSet(candidates, BUDGET), np.arange(len(candidates))
    rows, limit, _ = feasible.rows(everyone)
    for plan in subsets(candidates):
        allowed = is_allowed(candidates, plan)
        assert feasible.permits(plan) == allowed
        assert (rows @ np.isin(everyone, plan) <= limit + 1e-9).all() == allowed
        if allowed:
            larger = [
                c not in plan and is_allowed(candidates, candidates.with_candidate(plan, c))
                for c in everyone
            ]
            assert feasible.addable(plan).tolist() == larger


@given(seeds)
@settings(max_examples=60)
def test_any_objective_is_solved_under_any_packing_constraints(seed):
    objective = random_routes(seed)
    optimum = objective.capture(best_plan(objective))
    for method in ("priority", "best", "exact"):
        found = solve(objective, BUDGET, Search(method))
        assert is_allowed(objective.candidates, found.chosen)
        assert found.value <= optimum + 1e-12 <= found.upper_bound + 1e-8
    assert found.optimal


@given(seeds)
@settings(max_examples=60)
def test_a_priced_search_is_no_worse_than_its_start_and_drops_what_is_not_feasible(seed):
    objective = random_routes(seed)
    best, free = best_plan(objective), np.zeros(len(objective.candidates))
    assert solve_priced(objective, BUDGET, free, best).value >= objective.capture(best) - 1e-12
    assert is_allowed(objective.candidates, solve_priced(objective, BUDGET, free, range(9)).chosen)
