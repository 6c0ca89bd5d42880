"""PyFENG: Heston by conditional Monte Carlo, and baskets with the geometric mean as a control."""

import numpy as np
import pyfeng as pf

from problems import STRIKE, Problem
from timing import Timing, by_batches


def pyfeng(problem: Problem, eps: float) -> Timing | None:
    if len(problem.variance) > 1 or problem.fixings > 1:
        return None
    if problem.volatility:
        n = len(problem.spot)

        def basket(seed: int) -> float:
            model = pf.BsmBasketMc(np.array(problem.volatility), rho=problem.correlation, intr=problem.rate)
            model.configure(n_path=400_000 // n, rn_seed=seed)
            return float(model.price(STRIKE, np.array(problem.spot), problem.maturity))

        return by_batches(problem, basket, eps)

    def heston(scheme: type, **settings: float | None) -> Timing:
        v = problem.variance[0]

        def batch(seed: int) -> float:
            model = scheme(v.v0, vov=v.xi, rho=v.rho, mr=v.kappa, theta=v.theta, intr=problem.rate, rn_seed=seed, **settings)
            model.n_path, model.correct_fwd = 20_000, True
            return float(model.price(STRIKE, problem.spot[0], problem.maturity))

        return by_batches(problem, batch, eps)

    # The quicker of QE and the gamma expansion of Choi and Kwok, with the fewest terms that give the right price.
    for terms in (2, 8, 32):
        if (series := heston(pf.HestonMcChoiKwok2023PoisGe, dt=None, kk=terms)).holds(problem):
            break
    qe = heston(pf.HestonMcAndersen2008, dt=problem.maturity / problem.steps_for(eps))
    return min(series, qe, key=lambda timing: (not timing.holds(problem), timing.seconds))
