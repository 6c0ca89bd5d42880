"""Print the seconds that a fit of Heston's model takes on one thread, here and in QuantLib.

The arguments, if any, are a job of one asset without cash dividends, and its quotes.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from typing import Any

import QuantLib as ql

from with_mlmc import BINARY

ROUNDS = 7
OWN_JOB = {"model": {"type": "heston", "valuation_date": "2027-03-15", "spot": 212, "rate": 0.04, "dividend": 0.01}}
OWN_QUOTES = BINARY.parent.parent / "configs" / "note" / "birch.csv"


def ours(job: str, quotes: str) -> dict[str, Any]:
    command = [str(BINARY), "calibrate", job, "--quotes", quotes, "--format", "json"]
    one_thread = os.environ | {"GOMAXPROCS": "1"}
    done = subprocess.run(command, input=json.dumps(OWN_JOB), env=one_thread, capture_output=True, text=True, check=True)
    return dict(json.loads(done.stdout))


def quantlib(fit: dict[str, Any]) -> tuple[float, float]:
    """Return the seconds and the sum of squared errors of one run of Levenberg and Marquardt's method on a fit's quotes."""
    today, days = ql.Date(4, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    spot = fit["model"]["spot"]
    growth = {today: 1.0} | {today + round(365 * q["maturity"]): q["forward"] / spot for q in fit["quotes"]}
    rate = ql.YieldTermStructureHandle(ql.DiscountCurve(list(growth), [1 / g for g in growth.values()], days))
    no_dividend = ql.YieldTermStructureHandle(ql.FlatForward(today, 0, days))
    model = ql.HestonModel(ql.HestonProcess(rate, no_dividend, ql.QuoteHandle(ql.SimpleQuote(spot)), 0.1, 1, 0.1, 0.5, -0.5))
    engine = ql.AnalyticHestonEngine(model, 64)

    helpers = []
    for q in fit["quotes"]:
        term, volatility = ql.Period(round(365 * q["maturity"]), ql.Days), ql.QuoteHandle(ql.SimpleQuote(q["market"]))
        in_volatility = ql.BlackCalibrationHelper.ImpliedVolError
        helpers.append(
            ql.HestonModelHelper(term, ql.NullCalendar(), spot, q["strike"], volatility, rate, no_dividend, in_volatility)
        )
        helpers[-1].setPricingEngine(engine)

    start = time.perf_counter()
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    return time.perf_counter() - start, sum((100 * helper.calibrationError()) ** 2 for helper in helpers)


def main() -> None:
    job, quotes = sys.argv[1:] or ("-", str(OWN_QUOTES))
    rounds: dict[str, list[tuple[float, float]]] = {"mlmc": [], "QuantLib": []}
    for _ in range(ROUNDS):
        fit = ours(job, quotes)
        rounds["mlmc"].append((fit["seconds"], len(fit["quotes"]) * (100 * fit["rmse"]) ** 2))
        rounds["QuantLib"].append(quantlib(fit))

    print("| calibration | seconds | squared errors, in volatility points |\n| --- | --- | --- |")
    for name, runs in rounds.items():
        print(f"| {name} | {statistics.median(seconds for seconds, _ in runs):.2g} | {runs[0][1]:.4g} |")
    print()


if __name__ == "__main__":
    main()
