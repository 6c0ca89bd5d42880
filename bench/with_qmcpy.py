"""QMCPy's multilevel drivers, on a QE path that Numba compiles, and its single-level one for GBM baskets.

Every Brownian path is built from its principal components.
"""

import math
import time
from typing import Any

import numpy as np
import qmcpy as qp
from numba import njit

from problems import STRIKE, Problem
from timing import Timing, by_runs
from with_numba import Array, qe_constants, qe_step


def principal(covariance: Array) -> Array:
    """Return a root whose first columns matter most."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values))[:, ::-1]


def correlation(problem: Problem) -> Array:
    return np.eye(len(problem.spot)) * (1 - problem.correlation) + problem.correlation


@njit(fastmath=True)
def payoffs(z: Array, spot: Array, qe: Array, growth: float, fixings: int) -> Array:
    """Return the payoffs of normal numbers that go by path, step and driver."""
    (paths, steps, _), n = z.shape, len(spot)
    result = np.empty(paths)
    for path in range(paths):
        average = 0.0
        for i in range(n):
            x, v = 0.0, qe[i, 0]
            for step in range(steps):
                change, v = qe_step(qe[i], v, z[path, step, i], z[path, step, n + i])
                x += growth + change
                if (step + 1) % (steps // fixings) == 0:
                    average += spot[i] * math.exp(x) / (n * fixings)
        result[path] = max(average - STRIKE, 0)
    return result


class HestonLevel(qp.integrand.AbstractIntegrand):
    """The coarse and the fine payoff of a level. The one without a level only spawns the others."""

    def __init__(self, sampler: object, problem: Problem, level: int | None = None) -> None:
        self.sampler, self.problem, self.level, self.multilevel = sampler, problem, level, level is not None
        self.true_measure, self.cost = qp.Gaussian(sampler), self.dimension_at_level(level or 0)
        super().__init__(dimension_indv=(2,) * self.multilevel, dimension_comb=(2,) * self.multilevel, parallel=False)

    def dimension_at_level(self, level: int) -> int:
        return dimension(self.problem) << int(level)

    def _spawn(self, level: int, sampler: object) -> "HestonLevel":
        return HestonLevel(sampler, self.problem, level)

    def g(self, t: Array) -> Array:
        n, steps = len(self.problem.spot), t.shape[-1] // (2 * len(self.problem.spot))
        times = np.arange(1.0, steps + 1)
        z = np.diff(principal(np.minimum.outer(times, times)), axis=0, prepend=0) @ t.reshape(-1, steps, 2 * n)
        if n > 1:
            z[..., :n] = z[..., :n] @ principal(correlation(self.problem)).T
        fine = self.paid(z)
        coarse = self.paid((z[:, ::2] + z[:, 1::2]) / math.sqrt(2)) if self.level else 0 * fine
        return np.stack([coarse, fine]).reshape(2, *t.shape[:-1])

    def paid(self, z: Array) -> Array:
        p, h = self.problem, self.problem.maturity / z.shape[1]
        return math.exp(-p.rate * p.maturity) * payoffs(z, np.array(p.spot, float), qe_constants(p, h), p.rate * h, p.fixings)


def dimension(problem: Problem) -> int:
    """Return that of level 0, whose steps are a quarter of what a single level needs."""
    return 2 * len(problem.spot) * max(problem.steps[0] // 4, problem.fixings)


def timed(criterion: Any) -> tuple[float, float]:  # noqa: ANN401
    start = time.perf_counter()
    return float(criterion.integrate()[0]), time.perf_counter() - start


def mlmc(problem: Problem, eps: float) -> Timing | None:
    def run(tolerance: float, seed: int) -> tuple[float, float]:
        return timed(qp.CubMLMC(HestonLevel(qp.IIDStdUniform(dimension(problem), seed=seed), problem), rmse_tol=tolerance))

    if not problem.variance or problem.calibrated:
        return None
    run(1, 1)
    return by_runs(run, eps, 2)


def mlqmc(problem: Problem, eps: float) -> Timing | None:
    def heston(tolerance: float, seed: int) -> tuple[float, float]:
        points = qp.DigitalNetB2(dimension(problem), seed=seed, replications=16)
        return timed(qp.CubMLQMC(HestonLevel(points, problem), rmse_tol=tolerance, n_init=32))

    def basket(tolerance: float, seed: int) -> tuple[float, float]:
        variance = np.outer(problem.volatility, problem.volatility) * correlation(problem) * problem.maturity
        points = qp.DigitalNetB2(len(problem.spot), seed=seed, replications=16)
        logs = qp.Gaussian(points, mean=np.log(problem.spot) - np.diag(variance) / 2, covariance=variance, decomp_type="PCA")
        strike = STRIKE * math.exp(-problem.rate * problem.maturity)
        call = qp.CustomFun(logs, lambda x: np.maximum(np.exp(x).mean(-1) - strike, 0))
        return timed(qp.CubQMCRepStudentT(call, abs_tol=tolerance, alpha=0.33, n_init=32))  # which is one standard error

    if problem.calibrated:
        return None
    run = heston if problem.variance else basket
    run(1, 1)
    return by_runs(run, eps, 1)
