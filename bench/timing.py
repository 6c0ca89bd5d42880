"""Two ways to find how long a contestant takes to reach a tolerance."""

import math
import signal
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from problems import Problem

BUDGET = 3.0  # seconds for one figure
PATIENCE = 60  # seconds after which one run is given up


@dataclass(frozen=True)
class Timing:
    seconds: float
    extrapolated: bool

    # What was in fact computed, and the error claimed for it. The value is NaN if the run was given up.
    value: float
    error: float

    def holds(self, problem: Problem) -> bool:
        return abs(self.value - problem.reference) <= 3.5 * self.error + problem.doubt


def on_a_grid(problem: Problem, eps: float, prices: Sequence[float], seconds: float) -> Timing:
    """Scale the time of some independent prices on a fixed grid to the standard error that the tolerance allows.

    Unless the problem states the grid's bias, the standard error may take the whole tolerance, and the bias as much again.
    """
    error = statistics.stdev(prices) / len(prices) ** 0.5
    allowed = math.sqrt(eps**2 - (problem.bias or 0) ** 2)
    return Timing(seconds * (error / allowed) ** 2, error > allowed, statistics.fmean(prices), math.hypot(error, eps))


def by_batches(problem: Problem, batch: Callable[[int], float], eps: float) -> Timing:
    """Time a sampler with a fixed grid, given the price from the batch with some seed."""
    return by_slowest_output(problem, lambda seed: [batch(seed)], eps)


def by_slowest_output(problem: Problem, batch: Callable[[int], list[float]], eps: float) -> Timing:
    """Do the same for a batch that has a price and then some Greeks, each scaled so that its tolerance is the price's."""
    batch(1)  # which compiles, or fills caches
    batches: list[list[float]] = []
    start = time.perf_counter()
    while len(batches) < 64 or time.perf_counter() - start < BUDGET:
        batches.append(batch(len(batches) + 2))
    seconds = time.perf_counter() - start
    prices, *greeks = zip(*batches, strict=True)
    timings = [on_a_grid(problem, eps, prices, seconds), *(on_a_grid(replace(problem, bias=0), eps, g, seconds) for g in greeks)]
    return replace(timings[0], seconds=max(t.seconds for t in timings), extrapolated=any(t.extrapolated for t in timings))


def by_runs(run: Callable[[float, int], tuple[float, float]], eps: float, exponent: float, budget: float = BUDGET) -> Timing:
    """Time an adaptive method, given the price and the seconds of a run to some tolerance with some seed.

    The figure is the median of up to five seeds. If a looser tolerance already takes too long, the time
    is taken to grow from there as eps to the minus exponent.
    """

    def give_up(*_: object) -> None:
        raise TimeoutError

    def attempt(seed: int) -> tuple[float, float]:
        signal.alarm(PATIENCE)
        return run(reached, seed)

    signal.signal(signal.SIGALRM, give_up)
    reached = eps * 2 ** round(math.log2(0.5 / eps))
    runs: list[tuple[float, float]] = []
    try:
        while attempt(1)[1] * 2**exponent < budget and reached > eps:
            reached /= 2
        while len(runs) < 5 and sum(seconds for _, seconds in runs) < budget:
            runs.append(attempt(len(runs) + 2))
    except TimeoutError:
        runs = [(math.nan, PATIENCE)]
    signal.alarm(0)
    seconds = statistics.median(seconds for _, seconds in runs) * (reached / eps) ** exponent
    return Timing(seconds, reached > eps, statistics.fmean(price for price, _ in runs), reached)
