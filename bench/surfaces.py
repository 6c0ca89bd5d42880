"""Print how soon a leverage is fitted on one thread, here and in QuantLib, and the prices of barriers under both models.

QuantLib is given the surface's exact local volatility for nothing. Our time includes that of reading the quotes.
"""

import json
import math
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import QuantLib as ql

from problems import SURFACES, Variance
from ssvi import SPOT
from with_mlmc import BINARY

SURFACE, VARIANCE = SURFACES[0], Variance(0.04, 1.5, 0.045, 0.35, -0.6)
LOCAL = {"type": "local-vol", "spot": SPOT, "rate": SURFACE.rate, "surface": SURFACE.keys()}
STOCHASTIC = LOCAL | {"type": "heston-slv"} | vars(VARIANCE)

# The options that are repriced, by months, and the barriers of one year, with their options at the money.
REPRICED = {3: (85, 100, 110), 12: (70, 85, 100, 110, 130), 36: (50, 70, 100, 130, 150)}
BARRIERS = [("down-and-out", 75, "put"), ("up-and-out", 130, "call"), ("down-and-out", 90, "call")]

TODAY, DAYS = ql.Date(4, 1, 2027), ql.Actual360()
ql.Settings.instance().evaluationDate = TODAY
RATE, NO_DIVIDEND = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, DAYS)) for r in (SURFACE.rate, 0))
QUOTE = ql.QuoteHandle(ql.SimpleQuote(SPOT))
HESTON = ql.HestonModel(ql.HestonProcess(RATE, NO_DIVIDEND, QUOTE, *vars(VARIANCE).values()))


def ours(command: str, job: dict[str, Any]) -> Any:
    arguments, one_thread = [str(BINARY), command, "-", "--format", "json"], os.environ | {"GOMAXPROCS": "1"}
    done = subprocess.run(arguments, input=json.dumps(job), env=one_thread, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def our_price(model: dict[str, Any], payoff: dict[str, Any], eps: float) -> float:
    job = {"model": model, "payoff": payoff, "method": {"eps": eps}, "run": {"backend": "cpu"}}
    return float(ours("run", job)["outputs"][0]["value"])


def local_volatility() -> Any:
    times = [3.01 * (n / 120) ** 2 for n in range(1, 121)]
    prices = [SPOT * math.exp(n / 100) for n in range(-350, 250)]
    table = ql.Matrix([[SURFACE.local_volatility(t, price) for t in times] for price in prices])
    surface = ql.FixedLocalVolSurface(TODAY, times, prices, table, DAYS)
    surface.enableExtrapolation()
    return surface


def by_equation(local: Any, prices: int, variances: int, steps: int) -> Any:
    """Return the leverage from the forward equation, with some steps a year, and ten times as many at first."""
    grids = (prices, variances, 10 * steps, steps, 2.0, 0, 2, 0.1, 1e-4, 10000, 1e-5, 1e-5, 2.5e-6, 1.0, 0.1, 0.9, 1e-5)
    method = (ql.FdmHestonGreensFct.Gaussian, ql.FdmSquareRootFwdOp.Log, ql.FdmSchemeDesc.ModifiedCraigSneyd())
    return ql.HestonSLVFDMModel(
        local, HESTON, TODAY + 1080, ql.HestonSLVFokkerPlanckFdmParams(*grids, *method)
    ).leverageFunction()


def by_particles(local: Any, paths: int, steps: int) -> Any:
    points = ql.SobolBrownianGeneratorFactory(ql.SobolBrownianGenerator.Diagonal, 1)
    return ql.HestonSLVMCModel(local, HESTON, points, TODAY + 1080, steps, 101, paths).leverageFunction()


def kind_of(option: str) -> int:
    return int(ql.Option.Call if option == "call" else ql.Option.Put)


def repricing_error(price: Callable[[str, float, int], float]) -> float:
    """Return the root mean square of a pricer's, in volatility points."""
    squares = []
    for months, strikes in REPRICED.items():
        t = months / 12
        for strike in strikes:
            option, growth = "call" if strike > SPOT else "put", math.exp(SURFACE.rate * t)
            deviation = ql.blackFormulaImpliedStdDev(
                kind_of(option), strike, SPOT * growth, price(option, strike, months) * growth
            )
            squares.append((deviation / math.sqrt(t) - SURFACE.volatility(t, strike)) ** 2)
    return 100 * math.sqrt(statistics.fmean(squares))


def our_european(option: str, strike: float, months: int) -> float:
    return our_price(STOCHASTIC, {"type": "european", "option": option, "strike": strike, "maturity": months / 12}, 0.004)


def their_european(leverage: Any, option: str, strike: float, months: int) -> float:
    contract = ql.VanillaOption(ql.PlainVanillaPayoff(kind_of(option), strike), ql.EuropeanExercise(TODAY + 30 * months))
    contract.setPricingEngine(ql.FdHestonVanillaEngine(HESTON, 100, 200, 50, 2, ql.FdmSchemeDesc.Hundsdorfer(), leverage))
    return float(contract.NPV())


def print_fits(local: Any) -> Any:
    """Print them, and return QuantLib's best leverage."""
    print("| leverage | seconds | repricing error, in volatility points |\n| --- | --- | --- |")
    seconds = statistics.median(ours("calibrate", {"model": STOCHASTIC})["seconds"] for _ in range(5))
    print(f"| mlmc | {seconds:.2g} | {repricing_error(our_european):.2g} |", flush=True)
    fits = {
        f"QuantLib, forward equation on {x} × {v} points": partial(by_equation, local, x, v, steps)
        for x, v, steps in ((51, 51, 12), (101, 101, 25), (201, 201, 50))
    } | {
        f"QuantLib, {paths:,} particles": partial(by_particles, local, paths, steps)
        for paths, steps in ((8192, 52), (32768, 104))
    }
    leverages = {}
    for name, fit in fits.items():
        start = time.perf_counter()
        leverage = fit()
        seconds = time.perf_counter() - start
        error = repricing_error(partial(their_european, leverage))
        leverages[error] = leverage
        print(f"| {name} | {seconds:.2g} | {error:.2g} |", flush=True)
    return leverages[min(leverages)]


def print_barriers(local: Any, leverage: Any) -> None:
    unused = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.3, DAYS))  # but to size the grid
    process = ql.GeneralizedBlackScholesProcess(QUOTE, NO_DIVIDEND, RATE, unused, ql.LocalVolTermStructureHandle(local))
    engines = (  # their error at a barrier falls only as the time step
        (LOCAL, ql.FdBlackScholesBarrierEngine(process, 6400, 1600, 2, ql.FdmSchemeDesc.Douglas(), True)),
        (STOCHASTIC, ql.FdHestonBarrierEngine(HESTON, 3200, 200, 40, 2, ql.FdmSchemeDesc.Hundsdorfer(), leverage)),
    )
    print("\n| barrier | `local-vol` | QuantLib | `heston-slv` | QuantLib |\n| --- | --- | --- | --- | --- |")
    for kind, level, option in BARRIERS:
        side = ql.Barrier.DownOut if level < SPOT else ql.Barrier.UpOut
        contract = ql.BarrierOption(
            side, level, 0, ql.PlainVanillaPayoff(kind_of(option), SPOT), ql.EuropeanExercise(TODAY + 360)
        )
        payoff = {"type": "barrier", "kind": kind, "barrier": level, "option": option, "strike": SPOT, "maturity": 1}
        prices = []
        for model, engine in engines:
            contract.setPricingEngine(engine)
            prices += [our_price(model, payoff, 0.004), contract.NPV()]
        print(f"| {kind} {option} at {level} |", " | ".join(f"{price:.3f}" for price in prices), "|", flush=True)
    print()


if __name__ == "__main__":
    dupire = local_volatility()
    print_barriers(dupire, print_fits(dupire))
