"""QuantLib's Monte Carlo engines, with antithetic variates. Its Heston process steps by QE."""

import QuantLib as ql

from problems import STRIKE, Problem
from timing import Timing, by_batches


def quantlib(problem: Problem, eps: float) -> Timing | None:
    if len(problem.variance) > 1:
        return None
    today, days = ql.Date(4, 1, 2027), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    rate, no_dividend = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (problem.rate, 0))
    spots = [ql.QuoteHandle(ql.SimpleQuote(spot)) for spot in problem.spot]
    call, expiry = ql.PlainVanillaPayoff(ql.Option.Call, STRIKE), ql.EuropeanExercise(today + round(360 * problem.maturity))
    settings = {"timeSteps": problem.steps_for(eps), "antitheticVariate": True}

    if problem.volatility:
        n, flat = len(spots), [ql.BlackConstantVol(today, ql.NullCalendar(), sigma, days) for sigma in problem.volatility]
        assets = [ql.BlackScholesProcess(s, rate, ql.BlackVolTermStructureHandle(v)) for s, v in zip(spots, flat, strict=True)]
        process = ql.StochasticProcessArray(assets, [[1 if i == j else problem.correlation for i in range(n)] for j in range(n)])
        option, engine = ql.BasketOption(ql.AverageBasketPayoff(call, n), expiry), ql.MCEuropeanBasketEngine
        settings["requiredSamples"] = 50_000 // n
    else:
        process = ql.HestonProcess(rate, no_dividend, spots[0], *vars(problem.variance[0]).values())
        option, engine = ql.VanillaOption(call, expiry), ql.MCEuropeanHestonEngine
        settings["requiredSamples"] = 80_000 // settings["timeSteps"]
    if problem.fixings > 1:  # the geometric average would be a control, but its closed form takes longer than it saves
        dates = [today + 360 * (i + 1) // problem.fixings for i in range(problem.fixings)]
        option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, dates, call, expiry)
        engine = ql.MCDiscreteArithmeticAPHestonEngine

    def batch(seed: int) -> float:
        option.setPricingEngine(engine(process, "pr", seed=seed, **settings))
        return float(option.NPV())

    return by_batches(problem, batch, eps)
