"""Do realistic plans hold? Against wrong guesses, other seeds, a program and a simulation."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack, vstack

from benchmarks._cases import CITIES, city_file, city_network
from benchmarks._figures import Figure, show
from benchmarks._forward import driven_forwards
from benchmarks._navigator import simulate_plan
from roadblock import Scenario
from roadblock.analysis import Result
from roadblock.model._candidates import build_problem
from roadblock.network import metres_from, unprojected
from roadblock.planning import Case
from roadblock.problem import FeasibleSet
from roadblock.report.content import plan_document
from roadblock.solve import Search, solve

# How far the havens are from the source on each extract, in metres.
EXTRACTS = {
    "malta": 4000,
    "porto": 5000,
    "harrisburg": 3000,
    "copenhagen": 2500,
    "monaco": 2500,
    "campo_grande": 4000,
}
CASES_EACH = 4
BUDGET, DELAY_S, MOVED_M, LATE_S = 6, 90, 400, 10
MIP_ROUTES = 500


def guess(city: str, seed: int, reach_m: float) -> tuple[dict[str, Any], list[str]]:
    """Return a scenario of one source, four havens and three stations; and its havens, moved."""
    network, junctions = city_network(city)
    assert network.geometry is not None
    rng, points = np.random.default_rng(seed), network.geometry.node_points()
    lon, lat = points[rng.choice(junctions)]
    away = metres_from(network, lat, lon)[junctions]
    havens = points[rng.choice(junctions[(away > 0.7 * reach_m) & (away < 1.5 * reach_m)], 4)]
    stations = points[rng.choice(junctions[away < 1.2 * reach_m], 3)]
    angles = rng.uniform(0, 2 * np.pi, 4)
    steps = MOVED_M * np.column_stack([np.cos(angles), np.sin(angles)])
    moved = [unprojected(step, haven) for step, haven in zip(steps, havens, strict=True)]

    def written(spots: Any) -> list[str]:
        return [f"{north}, {east}" for east, north in spots]

    data = {
        "network": {"file": city_file(city)},
        "budget": BUDGET,
        "evaders": [{"sources": f"{lat}, {lon}", "havens": written(havens)}],
        "response": {
            "delay": DELAY_S,
            "stations": [{"at": at, "cars": 2} for at in written(stations)],
        },
    }
    return data, written(moved)


def case_of(city: str, data: dict[str, Any], **keys: Any) -> Case:
    return Case(Scenario.from_dict(data | keys), city_network(city)[0])


def scored(case: Case, plan: Result) -> Result:
    return case.evaluate(case.read_plan(plan_document(plan)), stress=False)


def integer_program(case: Case) -> float:
    """Return the fresh score of the best plan on a few drawn routes, by HiGHS, under our rules.

    A route's capture is concave in its count of posts, so each chord of that is one row.
    """
    problem = build_problem(case.model, BUDGET)
    candidates, sample = problem.candidates, case.model.threat.training
    routes = np.random.default_rng(0).choice(
        len(sample.weight), MIP_ROUTES, p=sample.weight / sample.weight.sum()
    )
    passes = np.flatnonzero(np.isin(sample.route, routes))
    meets = candidates.closes.T.tocsr()[sample.link[passes]].tocoo()
    in_time = candidates.ready[meets.col] <= sample.seconds[passes[meets.row]] + 1e-6
    ends = sample.route[passes[meets.row]][in_time], meets.col[in_time]
    posts = csr_array((np.ones(in_time.sum()), ends), (len(sample.weight), len(candidates)))[routes]
    columns = np.flatnonzero(posts.sum(axis=0))
    rules, limits, _ = FeasibleSet(candidates, BUDGET).rows(columns)
    missed = 0.2 ** np.arange(4)
    rows = [hstack([-0.8 * own * posts[:, columns], eye_array(MIP_ROUTES)]) for own in missed]
    rows.append(hstack([rules, csr_array((rules.shape[0], MIP_ROUTES))]))
    upper = np.append(np.repeat(1 - missed - 0.8 * missed * np.arange(4), MIP_ROUTES), limits)
    is_post = np.arange(len(columns) + MIP_ROUTES) < len(columns)
    found = milp(
        -1.0 * ~is_post,
        constraints=LinearConstraint(vstack(rows), ub=upper),
        integrality=is_post,
        bounds=Bounds(0, 1),
        options={"time_limit": 20},
    )
    return problem.capture(columns[found.x[is_post] > 0.5].tolist())


def holding() -> Iterator[Figure]:
    rows = []
    for number, (city, reach_m) in enumerate(
        own for own in EXTRACTS.items() for _ in range(CASES_EACH)
    ):
        data, moved = guess(city, number, reach_m)
        case = case_of(city, data, preset="realistic")
        basic, realistic = case_of(city, data).plan(Search()), case.plan(Search())
        wrong = case_of(
            city,
            data,
            evaders=[data["evaders"][0] | {"havens": moved}],
            response=data["response"] | {"delay": DELAY_S + LATE_S},
        )
        later = case.revised(
            Scenario.from_dict(
                data
                | {"preset": "realistic", "response": data["response"] | {"delay": DELAY_S + 1}}
            )
        )
        other = case_of(city, data, preset="realistic", uncertainty={"seed": 1})
        start = time.perf_counter()
        solve(build_problem(case.model, BUDGET).objective, BUDGET, Search())
        middle, by_program = time.perf_counter(), integer_program(case)
        own = realistic.capture_probability
        rows.append(
            [
                *(scored(wrong, plan).capture_probability for plan in (basic, realistic)),
                basic.capture_probability,
                own,
                own - scored(later, realistic).capture_probability,
                max(
                    abs(own - again.capture_probability)
                    for again in (scored(other, realistic), other.plan(Search()))
                ),
                by_program - own,
                (time.perf_counter() - middle) / (middle - start) / 100,
            ]
        )
    basic, realistic, claimed, our_claim, second, seed, behind, slower = 100 * np.array(rows).T
    yield Figure(
        f"Capture with the havens {MOVED_M} m out and the alarm {LATE_S} s late, {len(rows)} cases",
        f"realistic {realistic.mean():.1f}% (claimed {our_claim.mean():.1f}%), "
        f"basic {basic.mean():.1f}% (claimed {claimed.mean():.1f}%)",
        "10 points more",
        realistic.mean() >= basic.mean() + 10,
    )
    yield Figure(
        "Points that one more second of delay costs",
        f"{second.max():.2f} at most",
        "1",
        second.max() <= 1,
    )
    yield Figure(
        "Points that another seed moves the figure by",
        f"{seed.max():.2f} at most",
        "under 1",
        seed.max() < 1,
    )
    yield Figure(
        f"Lead over an integer program on {MIP_ROUTES} routes, in points",
        f"mean {-behind.mean():.2f}, {-behind.max():.2f} at least",
        "never below -0.5",
        behind.max() <= 0.5,
    )
    yield Figure(
        "Times faster than that program",
        f"median {np.median(slower):.1f}, {slower.min():.1f} at least",
        "faster",
        slower.min() > 1,
    )


def clock() -> Iterator[Figure]:
    exact = dict.fromkeys(("havens", "delay", "evader_speed", "police_speed"), 0)
    for model in ("typical", "direct", "wandering"):
        gaps = []
        for seed, city in enumerate(CITIES * 2):
            data = guess(city, seed, 4000)[0]
            data["evaders"][0]["model"] = model
            spreads = {"havens": 0} if model == "typical" else exact
            case = case_of(city, data, preset="realistic", uncertainty=spreads)
            plan = case.plan(Search())
            if model == "typical":
                driven = driven_forwards(case, plan, 100_000)
            else:
                driven = simulate_plan(case_of(city, data), plan, 100_000).capture_probability
            gaps.append(100 * (plan.capture_probability - driven))
        yield Figure(
            f"Headline less an independent simulation with a clock, `{model}`",
            f"{min(gaps):+.2f} to {max(gaps):+.2f} points",
            "within 1",
            max(map(abs, gaps)) <= 1,
        )


def run() -> list[Figure]:
    return [*holding(), *clock()]


if __name__ == "__main__":
    show(run())
