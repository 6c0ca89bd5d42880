"""Invented volatility surfaces, in Gatheral and Jacquier's form SSVI. They are free of arbitrage, and have a closed form."""

import math
from dataclasses import dataclass

MONTHS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 30, 36)
STRIKES = (20, 30, 40, 50, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 130, 140, 150, 175, 200)
SPOT = 100.0


@dataclass(frozen=True)
class Surface:
    at_the_money: float
    rho: float
    eta: float
    rate: float = 0.03

    def total_variance(self, t: float, k: float) -> float:
        """Return it at the logarithm k of the strike over the forward."""
        theta = self.at_the_money**2 * t
        z = k * self.eta / math.sqrt(theta + 0.02)
        return theta / 2 * (1 + self.rho * z + math.sqrt((z + self.rho) ** 2 + 1 - self.rho**2))

    def volatility(self, t: float, strike: float) -> float:
        return math.sqrt(self.total_variance(t, math.log(strike / SPOT) - self.rate * t) / t)

    def local_volatility(self, t: float, price: float) -> float:
        """Return Dupire's, by Gatheral's formula in the total variance w."""
        k, d = math.log(price / SPOT) - self.rate * t, 1e-4
        below, w, above = (self.total_variance(t, k + shift) for shift in (-d, 0, d))
        slope, curvature = (above - below) / (2 * d), (above - 2 * w + below) / d**2
        growth = (self.total_variance(t * (1 + d), k) - self.total_variance(t * (1 - d), k)) / (2 * d * t)
        density = (1 - k * slope / (2 * w)) ** 2 - slope**2 / 4 * (1 / w + 1 / 4) + curvature / 2
        return math.sqrt(growth / density)

    def keys(self) -> dict[str, object]:
        """Return a job's, with quotes to four standard deviations below the spot and three above."""

        def quote(t: float, strike: float) -> float | None:
            deviations = math.log(strike / SPOT) / (self.at_the_money * math.sqrt(t))
            return round(self.volatility(t, strike), 5) if -4 <= deviations <= 3 else None

        rows = [[quote(months / 12, strike) for strike in STRIKES] for months in MONTHS]
        return {"maturities": [f"{months}M" for months in MONTHS], "strikes": STRIKES, "volatilities": rows}
