"""The note of with_numba.py under local volatility, by Euler's scheme in log S. It is given Dupire's table for nothing."""

import math

import numpy as np
from numba import njit

from problems import COUPON, PROTECTION, Problem
from ssvi import SPOT
from timing import Timing, by_batches
from with_numba import Array, controlled

# The table's cells are even in log S/S₀, so a path needs no search.
CELLS, LOWEST, WIDTH = 256, -3.0, 0.02


@njit(fastmath=True)
def notes(random: np.random.Generator, pairs: int, table: Array, rho: float, rate: float, h: float, dates: int) -> Array:
    """Return the discounted payoff of each antithetic pair, and its control. The table has σ·√h by step, asset and cell."""
    steps, n, result = table.shape[0], table.shape[1], np.zeros((pairs, 2))
    x, alive = np.empty((2, n)), np.empty(2, np.bool_)
    for pair in range(pairs):
        alive[:], x[:] = True, 0
        for date in range(1, dates + 1):
            for step in range((date - 1) * steps // dates, date * steps // dates):
                common = math.sqrt(rho) * random.standard_normal()
                for i in range(n):
                    w = common + math.sqrt(1 - rho) * random.standard_normal()
                    for side in range(2):
                        if alive[side]:
                            place = min(max((x[side, i] - LOWEST) * (1 / WIDTH), 0.0), CELLS - 1.001)
                            cell = np.uint64(place)
                            left, right = table[step, i, cell], table[step, i, cell + np.uint64(1)]
                            sigma = left + (place - cell) * (right - left)
                            x[side, i] += rate * h + sigma * ((1 - 2 * side) * w - sigma / 2)
            t = h * steps * date / dates
            for side in range(2):
                lowest = x[side, 0]
                for i in range(1, n):
                    lowest = min(lowest, x[side, i])
                if alive[side] and (lowest >= 0 or date == dates):
                    worst = math.exp(lowest)
                    paid = 1 + COUPON * t if worst >= 1 else 1.0 if worst >= PROTECTION else worst
                    result[pair, 0] += 50 * paid * math.exp(-rate * t)
                    for i in range(n):
                        result[pair, 1] += math.exp(x[side, i] - rate * t) - 1
                    alive[side] = False
            if not (alive[0] or alive[1]):
                break
    return result


def local_note(problem: Problem, eps: float) -> Timing:
    steps = problem.steps_for(eps)
    h, prices = problem.maturity / steps, SPOT * np.exp(LOWEST + WIDTH * np.arange(CELLS))
    table = math.sqrt(h) * np.array(
        [[[s.local_volatility((step + 0.5) * h, price) for price in prices] for s in problem.surfaces] for step in range(steps)]
    )

    def note(seed: int) -> float:
        paths = notes(np.random.default_rng(seed), 4000, table, problem.correlation, problem.rate, h, problem.fixings)
        return controlled(paths[:, 0], paths[:, 1])

    return by_batches(problem, note, eps)
