import math
from statistics import NormalDist


def call(strike=100, maturity=1, volatility=0.2, spot=100, rate=0.05):
    deviation = volatility * math.sqrt(maturity)
    d1 = (math.log(spot / strike) + rate * maturity) / deviation + deviation / 2
    return spot * NormalDist().cdf(d1) - strike * math.exp(-rate * maturity) * NormalDist().cdf(d1 - deviation)
