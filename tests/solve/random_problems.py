"""Small random problems, and the paper's equation solved densely to check them by."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from roadblock import MatrixProblem


@dataclass
class Dense:
    matrices: list
    sources: list
    targets: list
    weights: np.ndarray
    efficiency: np.ndarray
    cost: np.ndarray
    on: str

    @property
    def sites(self):
        edges = np.argwhere(sum(self.matrices) > 0)
        if self.on == "node":
            return sorted(set(edges[:, 1].tolist()))
        return [tuple(edge) for edge in edges.tolist()]

    def problem(self):
        return MatrixProblem(
            self.matrices,
            self.sources,
            self.targets,
            self.weights,
            efficiency=self.efficiency,
            cost=self.cost,
            on=self.on,
        )

    def objective(self, sites):
        """Return J by equations 4 and 5 of the paper."""
        size = len(self.sources[0])
        stopped = np.zeros((size, size))
        for site in sites:
            stopped[site if self.on == "edge" else (slice(None), site)] = self.efficiency[site]
        return sum(
            w * (1 - (a @ np.linalg.inv(np.eye(size) - (m - m * stopped)))[t])
            for m, a, t, w in zip(
                self.matrices, self.sources, self.targets, self.weights, strict=True
            )
        )

    def capture(self, sites):
        return self.objective(sites) - self.objective([])

    def spent(self, sites):
        return sum(self.cost[site] for site in sites)

    def optimum(self, budget):
        plans = (
            plan
            for count in range(int(budget / self.cost.min() + 1e-9) + 1)
            for plan in combinations(self.sites, count)
            if self.spent(plan) <= budget + 1e-9
        )
        return max(map(self.objective, plans)) - self.objective([])


def random_problem(seed, *, costs=None):
    """Return evaders on up to 7 nodes; the seed also decides on cycles, dead ends and costs."""
    rng = np.random.default_rng(seed)
    size, evaders = rng.integers(4, 8), rng.integers(1, 4)
    links = rng.random((size, size)) < 2.2 / size
    if rng.random() < 0.4:
        order = rng.permutation(size)
        links = np.triu(rng.random((size, size)) < 0.6, 1)[order][:, order]
    matrices, targets = [], rng.integers(size, size=evaders).tolist()
    for target in targets:
        m = links * rng.choice([1, 1, 2, 7], (size, size)).astype(float)
        m[target] = 0
        m /= np.maximum(m.sum(axis=1, keepdims=True), 1)
        # The paper's condition: a node can reach the target, or is a dead end.
        reaches = np.linalg.matrix_power(np.eye(size) + m, size)[:, target] > 0
        matrices.append(m * reaches[:, None])
    on = "node" if rng.random() < 0.2 else "edge"
    shape = (size, size) if on == "edge" else (size,)
    levels = [[1.0], [0.5], [0.8], [0.0, 0.3, 0.6, 1.0]][rng.integers(4)]
    costs = rng.random() < 0.5 if costs is None else costs
    return Dense(
        matrices,
        list(rng.dirichlet(np.full(size, 0.5), evaders)),
        targets,
        rng.dirichlet(np.ones(evaders)),
        rng.choice(levels, shape),
        rng.choice([1, 1.5, 2, 3] if costs else [1.0], shape),
        on,
    )
