"""A single-level pricer compiled by Numba, with antithetic variates and the forward as a control."""

import math
from typing import TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from problems import COUPON, GREEKS, PROTECTION, STRIKE, Problem
from timing import Timing, by_batches, by_slowest_output

Array: TypeAlias = NDArray[np.float64]

# The half-widths of the differences: a share of the spot, and a change in √v₀. Their bias is not counted.
DELTA_BUMP = 0.03
VEGA_BUMP = 0.04


def qe_constants(problem: Problem, h: float) -> Array:
    """Return a row for each asset, of what a step of Andersen's QE scheme needs."""
    rows = []
    for p in problem.variance:
        decay, slope = math.exp(-p.kappa * h), h / 2 * (p.kappa * p.rho / p.xi - 0.5)
        spread, own = p.xi**2 * (1 - decay) / p.kappa, h / 2 * (1 - p.rho**2)
        k2 = slope + p.rho / p.xi
        rows.append([p.v0, p.theta, decay, spread * decay, spread * p.theta * (1 - decay) / 2, k2, own, p.rho])
    return np.array(rows)


@njit(fastmath=True, inline="always")
def qe_step(c: Array, v: float, w: float, z: float) -> tuple[float, float]:
    """Return the martingale change in log S and the new variance, from the price's normal number and another."""
    theta, decay, k2, own, rho = c[1], c[2], c[5], c[6], c[7]
    rest = math.sqrt(1 - rho * rho)
    drive, across = rho * w + rest * z, rest * w - rho * z
    mean, exponent = theta + (v - theta) * decay, k2 + own / 2
    psi = (c[3] * v + c[4]) / (mean * mean)
    if psi <= 1.5:
        b2 = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
        a = mean / (1 + b2)
        after = a * (math.sqrt(b2) + drive) ** 2
        log_mean = exponent * b2 * a / (1 - 2 * exponent * a) - math.log(1 - 2 * exponent * a) / 2
    else:
        positive, tail = 2 / (psi + 1), math.erfc(drive / math.sqrt(2)) / 2
        beta = positive / mean
        after = math.log(positive / tail) / beta if tail < positive else 0.0
        log_mean = math.log(1 - positive + positive * beta / (beta - exponent))
    return k2 * after - log_mean - own * v / 2 + math.sqrt(own * (v + after)) * across, after


@njit(fastmath=True)
def averages(
    random: np.random.Generator,
    pairs: int,
    spot: Array,
    sigma: Array,
    qe: Array,
    rho: float,
    growth: float,
    steps: int,
    fixings: int,
) -> Array:
    """Return the average that each path of some antithetic pairs pays on. Under GBM, sigma is that of a step."""
    n, result = len(spot), np.zeros((pairs, 2))
    x, v = np.empty((2, n)), np.empty((2, n))
    for pair in range(pairs):
        for i in range(n):
            x[0, i] = x[1, i] = 0
            v[0, i] = v[1, i] = qe[i, 0] if len(qe) else 0
        for step in range(1, steps + 1):
            common = math.sqrt(rho) * random.standard_normal() if n > 1 else 0.0
            for i in range(n):
                w = common + math.sqrt(1 - rho) * random.standard_normal()
                z = random.standard_normal() if len(qe) else 0.0
                for side in range(2):
                    sign = 1 - 2 * side
                    if len(qe):
                        change, v[side, i] = qe_step(qe[i], v[side, i], sign * w, sign * z)
                    else:
                        change = sigma[i] * (sign * w - sigma[i] / 2)
                    x[side, i] += growth + change
                    if step % (steps // fixings) == 0:
                        result[pair, side] += spot[i] * math.exp(x[side, i]) / (n * fixings)
    return result


@njit(fastmath=True)
def notes(
    random: np.random.Generator, pairs: int, qe: Array, rho: float, rate: float, h: float, steps: int, dates: int, daily: bool
) -> Array:
    """Return the discounted payoff of each antithetic pair, and its control. A path stops when its note is repaid.

    Under a daily knock-in, each step is a day.
    """
    n, result = len(qe), np.zeros((pairs, 2))
    x, v, alive, low = np.empty((2, n)), np.empty((2, n)), np.empty(2, np.bool_), np.empty(2)
    for pair in range(pairs):
        alive[:], low[:] = True, 0
        for i in range(n):
            x[0, i] = x[1, i] = 0
            v[0, i] = v[1, i] = qe[i, 0]
        for date in range(1, dates + 1):
            for _ in range(steps // dates):
                common = math.sqrt(rho) * random.standard_normal()
                for i in range(n):
                    w, z = common + math.sqrt(1 - rho) * random.standard_normal(), random.standard_normal()
                    for side in range(2):
                        if alive[side]:
                            change, v[side, i] = qe_step(qe[i], v[side, i], (1 - 2 * side) * w, (1 - 2 * side) * z)
                            x[side, i] += rate * h + change
                            low[side] = min(low[side], x[side, i])
            t = h * steps * date / dates
            for side in range(2):
                worst = math.exp(x[side].min())
                if alive[side] and (worst >= 1 or date == dates):
                    watched = math.exp(low[side]) if daily else worst
                    paid = 1 + COUPON * t if worst >= 1 else 1.0 if watched >= PROTECTION else worst
                    result[pair, 0] += 50 * paid * math.exp(-rate * t)
                    result[pair, 1] += np.exp(x[side] - rate * t).mean() - 1
                    alive[side] = False
            if not alive.any():
                break
    return result


@njit(fastmath=True)
def bumped_notes(
    random: np.random.Generator, pairs: int, qe: Array, rho: float, rate: float, h: float, steps: int, dates: int
) -> Array:
    """Return the price of a note on common random numbers: as it is, with each spot up and down, and with each √v₀ so.

    One path up and one down serve the vegas of all the assets. The paths stop when every one of the notes is repaid.
    """
    n = len(qe)
    prices, alive = np.zeros(1 + 4 * n), np.empty((2, 1 + 4 * n), np.bool_)
    x, v, seen = np.empty((2, 3, n)), np.empty((2, 3, n)), np.empty(n)
    for _ in range(pairs):
        alive[:], x[:] = True, 0
        for i in range(n):
            for path, bump in enumerate((0.0, VEGA_BUMP, -VEGA_BUMP)):
                v[:, path, i] = (math.sqrt(qe[i, 0]) + bump) ** 2
        for date in range(1, dates + 1):
            moves = (alive[0].any(), alive[1].any())
            if not (moves[0] or moves[1]):
                break
            for _ in range(steps // dates):
                common = math.sqrt(rho) * random.standard_normal()
                for i in range(n):
                    w, z = common + math.sqrt(1 - rho) * random.standard_normal(), random.standard_normal()
                    for side in range(2):
                        for path in range(3 * moves[side]):
                            change, v[side, path, i] = qe_step(qe[i], v[side, path, i], (1 - 2 * side) * w, (1 - 2 * side) * z)
                            x[side, path, i] += rate * h + change
            t = h * steps * date / dates
            for side in range(2):
                for note in range(len(prices)):
                    i, way = (note - 1) // 2 % n, (note - 1) % 2
                    seen[:] = x[side, 0]
                    if note > 2 * n:
                        seen[i] = x[side, 1 + way, i]
                    elif note > 0:
                        seen[i] += math.log(1 + (1 - 2 * way) * DELTA_BUMP)
                    if alive[side, note] and (seen.min() >= 0 or date == dates):
                        worst = math.exp(seen.min())
                        paid = 1 + COUPON * t if worst >= 1 else 1.0 if worst >= PROTECTION else worst
                        prices[note] += 50 * paid * math.exp(-rate * t) / pairs
                        alive[side, note] = False
    return prices


def controlled(payoff: Array, control: Array) -> float:
    """Return the mean of a payoff, less its regression on a control whose mean is 0."""
    moments = np.cov(payoff, control)
    return float(payoff.mean() - moments[0, 1] / moments[1, 1] * control.mean())


def numba(problem: Problem, eps: float) -> Timing:
    steps, spot = problem.steps_for(eps), np.array(problem.spot, float)
    h = problem.maturity / steps
    sigma, qe = np.array(problem.volatility, float) * math.sqrt(h), qe_constants(problem, h).reshape(-1, 8)
    dates = np.arange(1, problem.fixings + 1) / problem.fixings * problem.maturity
    forward = spot.mean() * np.exp(problem.rate * dates).mean()

    pairs = max(400_000 // (steps * len(spot)), 500 if problem.calibrated else 4000)

    def note(seed: int) -> float:
        paths = notes(
            np.random.default_rng(seed), pairs, qe, problem.correlation, problem.rate, h, steps, problem.fixings, problem.daily
        )
        return controlled(paths[:, 0], paths[:, 1])

    def note_with_greeks(seed: int) -> list[float]:
        prices = bumped_notes(
            np.random.default_rng(seed), pairs, qe, problem.correlation, problem.rate, h, steps, problem.fixings
        )
        changes = (prices[1::2] - prices[2::2]) / 2
        deltas, vegas = changes[: len(spot)] / (DELTA_BUMP * spot), changes[len(spot) :] / VEGA_BUMP
        return [prices[0], *deltas / GREEKS["delta"], *vegas / GREEKS["vega"]]

    def call(seed: int) -> float:
        paid_on = averages(
            np.random.default_rng(seed),
            pairs,
            spot,
            sigma,
            qe,
            float(problem.correlation),
            problem.rate * h,
            steps,
            problem.fixings,
        )
        payoff, control = np.maximum(paid_on - STRIKE, 0).mean(1), paid_on.mean(1) - forward
        return math.exp(-problem.rate * problem.maturity) * controlled(payoff, control)

    if problem.greeks:
        return by_slowest_output(problem, note_with_greeks, eps)
    return by_batches(problem, note if problem.note else call, eps)
