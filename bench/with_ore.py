"""The Open Source Risk Engine: a scripted trade under its Heston model, by QE on scrambled Sobol points with a bridge.

ORE takes no Heston parameters by asset, so it is given each asset's smile and fits them again. The time of that, and of
building its market, is taken off.
"""

import itertools
import math
import statistics
import tempfile
import time
from datetime import date, timedelta

import ORE as ore
from scipy.optimize import brentq
from scipy.stats import norm

from fourier import heston_call
from problems import COUPON, PROTECTION, STRIKE, Problem, Variance
from timing import Timing, on_a_grid

TODAY = date(2027, 1, 4)
EXPIRIES = (91, 182, 365, 730)  # in days, of the smiles
RANDOMISATIONS = 16
BATCH = 5_000_000  # the most steps of assets in one of them
SOBOL_DIMENSIONS = 21_200  # past which ORE has only pseudo-random numbers

CALL = """
NUMBER i, mean;
FOR i IN (1, SIZE(Assets), 1) DO mean = mean + Assets[i](Dates[1]) / SIZE(Assets); END;
Value = PAY(max(mean - {strike}, 0) - {control} * (mean - {forward}), Dates[1], Dates[1], Currency);
"""
NOTE = """
NUMBER i, n, worst, alive;
alive = 1;
FOR n IN (1, SIZE(Dates), 1) DO
  worst = 1000000;
  FOR i IN (1, SIZE(Assets), 1) DO worst = min(worst, Assets[i](Dates[n]) / {spot}); END;
  IF worst >= 1 THEN
    Value = Value + PAY(alive * 100 * (1 + {coupon} * n), Dates[n], Dates[n], Currency);
    alive = 0;
  END;
END;
IF worst >= {protection} THEN worst = 1; END;
Value = Value + PAY(alive * 100 * worst, Dates[SIZE(Dates)], Dates[SIZE(Dates)], Currency);
"""


def xml(tag: str, *children: str, **leaves: object) -> str:
    """Return an element, whose tag may have attributes, with some leaves and then some other children."""
    inside = "".join(f"<{name}>{value}</{name}>" for name, value in leaves.items()) + "".join(children)
    return f"<{tag}>{inside}</{tag.split()[0]}>"


def after(days: float) -> date:
    return TODAY + timedelta(round(days))


def names(problem: Problem) -> list[str]:
    return [f"S{i + 1}" for i in range(len(problem.spot))]


def pairs(problem: Problem) -> list[tuple[str, str]]:
    return [(f"EQ-{a}", f"EQ-{b}") for a, b in itertools.combinations(names(problem), 2)]


def implied_volatility(forward: float, strike: float, maturity: float, variance: Variance) -> float:
    def black(spread: float) -> float:
        d1 = math.log(forward / strike) / spread + spread / 2
        return float(forward * norm.cdf(d1) - strike * norm.cdf(d1 - spread))

    price = heston_call(forward, strike, maturity, variance)
    return float(brentq(lambda spread: black(spread) - price, 1e-3, 3)) / math.sqrt(maturity)


def quotes(problem: Problem) -> list[str]:
    values = {f"DISCOUNT/RATE/EUR/RATE/{after(3650)}": math.exp(-10 * problem.rate)}
    values |= {f"CORRELATION/RATE/{a}/{b}/1Y/ATM": problem.correlation for a, b in pairs(problem)}
    for name, spot, variance in zip(names(problem), problem.spot, problem.variance, strict=True):
        values[f"EQUITY/PRICE/{name}/EUR"] = spot

        # These are the strikes that the fit asks for, so no interpolation blurs it.
        for days in EXPIRIES:
            maturity = days / 365
            forward = spot * math.exp(problem.rate * maturity)
            spread = implied_volatility(forward, forward, maturity, variance) * math.sqrt(maturity)
            for moneyness in range(-2, 3):
                strike = round(forward * math.exp(moneyness * spread), 4)
                key = f"EQUITY_OPTION/RATE_LNVOL/{name}/EUR/{after(days)}/{strike}"
                values[key] = implied_volatility(forward, strike, maturity, variance)
    return [f"{TODAY} {key} {value}" for key, value in values.items()]


def curves(problem: Problem) -> str:
    segment = xml("Direct", xml("Quotes", Quote=f"DISCOUNT/RATE/EUR/RATE/{after(3650)}"), Type="Discount")
    rate = xml("YieldCurve", xml("Segments", segment), CurveId="RATE", CurveDescription="", Currency="EUR", DiscountCurve="")
    equities, smiles = [], []
    for name in names(problem):
        shared = {"CurveId": name, "CurveDescription": "", "Currency": "EUR", "Calendar": "NullCalendar", "DayCounter": "A365"}
        equities.append(
            xml("EquityCurve", ForecastingCurve="RATE", Type="NoDividends", SpotQuote=f"EQUITY/PRICE/{name}/EUR", **shared)
        )
        smiles.append(xml("EquityVolatility", Dimension="Smile", Expiries="*", Strikes="*", **shared))
    correlations = [
        xml(
            "Correlation",
            CurveId=f"{a}&amp;{b}",
            CurveDescription="",
            CorrelationType="Generic",
            Index1=a,
            Index2=b,
            Currency="EUR",
            Dimension="Constant",
            QuoteType="RATE",
            Extrapolation="true",
            DayCounter="A365",
            Calendar="NullCalendar",
            BusinessDayConvention="Following",
            OptionTenors="1Y",
        )
        for a, b in pairs(problem)
    ]
    return xml(
        "CurveConfiguration",
        xml("YieldCurves", rate),
        xml("EquityCurves", *equities),
        xml("EquityVolatilities", *smiles),
        xml("Correlations", *correlations),
    )


def market(problem: Problem) -> str:
    equities = [xml(f'EquityCurve name="{name}"', f"Equity/EUR/{name}") for name in names(problem)]
    smiles = [xml(f'EquityVolatility name="{name}"', f"EquityVolatility/EUR/{name}") for name in names(problem)]
    correlations = [xml(f'Correlation name="{a}&amp;{b}"', f"Correlation/{a}&amp;{b}") for a, b in pairs(problem)]
    return xml(
        "TodaysMarket",
        xml('Configuration id="default"'),
        xml('DiscountingCurves id="default"', xml('DiscountingCurve currency="EUR"', "Yield/EUR/RATE")),
        xml('EquityCurves id="default"', *equities),
        xml('EquityVolatilities id="default"', *smiles),
        xml('Correlations id="default"', *correlations),
    )


def portfolio(problem: Problem) -> str:
    period = problem.maturity / problem.fixings
    if problem.note:
        code = NOTE.format(spot=problem.spot[0], coupon=COUPON * period, protection=PROTECTION)
    else:  # the forward is a control, at about the option's delta
        forward = statistics.fmean(problem.spot) * math.exp(problem.rate * problem.maturity)
        code = CALL.format(strike=STRIKE, control=0.6, forward=forward)
    dates = [xml("Date", str(after(365 * period * (n + 1)))) for n in range(problem.fixings)]
    data = xml(
        "Data",
        xml("Event", xml("ScheduleData", xml("Dates", xml("Dates", *dates))), Name="Dates"),
        xml("Index", xml("Values", *(xml("Value", f"EQ-{name}") for name in names(problem))), Name="Assets"),
        xml("Currency", Name="Currency", Value="EUR"),
    )
    script = xml("Script", Code=f"<![CDATA[{code}]]>", NPV="Value")
    envelope = xml("Envelope", CounterParty="none", NettingSetId="none")
    return xml("Portfolio", xml('Trade id="trade"', envelope, xml("ScriptedTradeData", script, data), TradeType="ScriptedTrade"))


def engine(problem: Problem, steps: int, samples: int, seed: int) -> str:
    sobol = 2 * len(problem.spot) * steps < SOBOL_DIMENSIONS
    model = {"Model": "Heston", "BaseCcy": "EUR", "EnforceBaseCcy": "false", "FullDynamicFx": "false", "GridCoarsening": ""}
    method = {
        "Engine": "MC",
        "Samples": samples,
        "Seed": seed,
        "SequenceType": "Burley2020SobolBrownianBridge" if sobol else "MersenneTwisterAntithetic",
        "TimeStepsPerYear": round(steps / problem.maturity),
        "RegressionOrder": 2,
        "Interactive": "false",
        "CalibrationMoneyness": "-2,-1,0,1,2",
        "Heston.CalibrationExpiries": ",".join(f"{days}D" for days in EXPIRIES),
        "Heston.InitialValues": "0.06,2,0.8,-0.6,0.05",
        "Heston.RelaxedFellerConstraint": 0.01,
        "Heston.ProcessDiscretization": "QuadraticExponentialMartingale",
        "Heston.QuantoProcessDiscretization": "QuadraticExponentialMartingale",
    }
    model_xml, method_xml = (
        [xml(f'Parameter name="{key}"', str(value)) for key, value in part.items()] for part in (model, method)
    )
    product = xml(
        'Product type="ScriptedTrade"',
        xml("ModelParameters", *model_xml),
        xml("EngineParameters", *method_xml),
        Model="Generic",
        Engine="Generic",
    )
    return xml("PricingEngines", product)


def scripted(problem: Problem, eps: float) -> Timing | None:
    if not problem.calibrated or problem.daily or problem.greeks:
        return None
    steps, market_quotes = problem.steps_for(eps), ore.StrVector(quotes(problem))

    def run(samples: int, seed: int) -> tuple[float, float]:
        inputs = ore.InputParameters()
        inputs.setAsOfDate(str(TODAY))
        inputs.setBaseCurrency("EUR")
        inputs.setEntireMarket(True)
        inputs.setBuildFailedTrades(False)
        inputs.setConventions(xml("Conventions"))
        inputs.setCurveConfigs(curves(problem))
        inputs.setTodaysMarketParams(market(problem))
        inputs.setPricingEngine(engine(problem, steps, samples, seed))
        inputs.setPortfolio(portfolio(problem))
        inputs.insertAnalytic("NPV")
        with tempfile.TemporaryDirectory() as folder:
            inputs.setResultsPath(folder)
            app = ore.OREApp(inputs, f"{folder}/log.txt", 3)
            start = time.perf_counter()
            app.run(market_quotes, ore.StrVector())
            seconds = time.perf_counter() - start
            report = app.getReport("npv")
            column = [report.header(i) for i in range(report.columns())].index("NPV")
            return report.dataAsReal(column)[0], seconds

    samples = 2 ** int(math.log2(BATCH / (steps * len(problem.spot))))
    overhead = min(run(2, 1)[1] for _ in range(2))
    prices, seconds = zip(*(run(samples, seed + 1) for seed in range(RANDOMISATIONS)), strict=True)
    return on_a_grid(problem, eps, prices, sum(seconds) - RANDOMISATIONS * overhead)
