"""The problems of the benchmark: calls struck at 100, on the mean of some equally correlated assets."""

from dataclasses import dataclass, field

STRIKE = 100.0
TOLERANCES = (0.01, 0.002)


@dataclass(frozen=True)
class Variance:
    """One asset's Heston parameters."""

    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float


@dataclass(frozen=True)
class Problem:
    name: str
    reference: float
    doubt: float  # in the reference
    spot: list[float]
    rate: float = 0.05
    maturity: float = 1
    correlation: float = 0
    fixings: int = 1  # of an arithmetic average

    # An asset has one or the other.
    volatility: list[float] = field(default_factory=list)
    variance: list[Variance] = field(default_factory=list)

    # By tolerance, the fewest steps that leave QE a bias of no more than about it, from `mlmc test`.
    steps: tuple[int, int] = (1, 1)

    def job(self) -> dict[str, dict[str, object]]:
        model: dict[str, object] = {"type": "gbm", "spot": self.spot, "rate": self.rate, "volatility": self.volatility}
        if self.variance:
            del model["volatility"]
            model |= {"type": "heston"} | {key: [vars(v)[key] for v in self.variance] for key in vars(self.variance[0])}
        if len(self.spot) > 1:
            model["correlation"] = self.correlation
        payoff: dict[str, object] = {"type": "european", "option": "call", "strike": STRIKE, "maturity": self.maturity}
        if self.fixings > 1:
            payoff |= {"type": "asian", "fixings": self.fixings}
        return {"model": model, "payoff": payoff}


MILD = Variance(0.04, 2, 0.04, 0.2, -0.7)
TRIO = [MILD, Variance(0.06, 3, 0.05, 0.3, -0.5), Variance(0.09, 2.5, 0.08, 0.35, -0.3)]

# The first three references are Fourier integrals, and the GBM baskets' are Sobol quadratures of the exact law.
# The Asian's is from with_qmcpy.py at a tolerance of 0.0005, and the Heston basket's from a separate simulation.
PROBLEMS = [
    Problem("heston-mild", 10.4609596, 0, [100], variance=[MILD], steps=(8, 16)),
    Problem("heston-market", 5.78515543, 0, [100], 0, variance=[Variance(0.0175, 1.5768, 0.0398, 0.5751, -0.5711)], steps=(4, 8)),
    Problem("andersen-1", 13.0846701, 0, [100], 0, 10, variance=[Variance(0.04, 0.5, 0.04, 1, -0.9)], steps=(80, 160)),
    Problem("heston-asian", 6.1677, 0.001, [100], fixings=12, variance=[MILD], steps=(12, 12)),
    Problem("basket-5", 10.1558533, 0.00014, [100] * 5, correlation=0.25, volatility=[0.2, 0.25, 0.3, 0.35, 0.4]),
    Problem("basket-100", 8.14832219, 0.00011, [100] * 100, correlation=0.3, volatility=[0.15 + 0.002 * i for i in range(100)]),
    Problem("heston-basket", 10.2376, 0.011, [100, 95, 105], correlation=0.5, variance=TRIO, steps=(16, 64)),
]
