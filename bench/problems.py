"""The problems of the benchmark: calls struck at 100 on the mean of some equally correlated assets, and notes."""

import csv
from dataclasses import dataclass, field, replace
from pathlib import Path

from ssvi import Surface

STRIKE = 100.0

# On each of its dates, the note repays 100 with the coupons so far if no asset is below its start.
# If it lasts, it repays 100, or the worst performance if that is under the protection.
# Under a daily knock-in, it takes any loss if the worst performance has reached the protection on any day.
COUPON = 0.08
PROTECTION = 0.6
DAYS_A_YEAR = 252

# The tolerances of a note's deltas and vegas, over that of its price.
GREEKS = {"delta": 0.1, "vega": 10}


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
    fixings: int = 1  # of an arithmetic average, or the dates of the note
    note: bool = False
    daily: bool = False
    greeks: bool = False
    tolerances: tuple[float, ...] = (0.01, 0.002)

    # An asset has one of these.
    volatility: list[float] = field(default_factory=list)
    variance: list[Variance] = field(default_factory=list)
    surfaces: list[Surface] = field(default_factory=list)

    # By tolerance, the fewest steps that leave QE a bias of no more than about it, from `mlmc test`.
    steps: tuple[int, ...] = (1, 1)

    # Where that bias is known well, a pricer on those steps must fit it and its standard error into the tolerance.
    bias: float | None = None

    @property
    def calibrated(self) -> bool:
        """Whether this is a basket with a variance that reaches zero."""
        return len(self.variance) > 1 and any(2 * v.kappa * v.theta < v.xi**2 for v in self.variance)

    def steps_for(self, eps: float) -> int:
        return self.steps[self.tolerances.index(eps)]

    def job(self, eps: float, sampling: str = "auto") -> dict[str, dict[str, object]]:
        model: dict[str, object] = {"type": "gbm", "spot": self.spot, "rate": self.rate, "volatility": self.volatility}
        if self.variance:
            del model["volatility"]
            model |= {"type": "heston"} | {key: [vars(v)[key] for v in self.variance] for key in vars(self.variance[0])}
        if self.surfaces:
            del model["volatility"]
            model |= {"type": "local-vol", "surface": [surface.keys() for surface in self.surfaces]}
        if len(self.spot) > 1:
            model["correlation"] = self.correlation
        payoff: dict[str, object] = {"type": "european", "option": "call", "strike": STRIKE, "maturity": self.maturity}
        if self.note:
            payoff = {
                "type": "expression",
                "maturity": self.maturity,
                "basket": {"type": "min", "weights": [1 / spot for spot in self.spot]},
                "observations": self.fixings,
                "state": {"alive": 1},
                "cashflow": f"alive * (s >= 1) * 100 * (1 + {COUPON} * t)",
                "update": {"alive": "alive and s < 1"},
                "value": f"alive * 100 * (s < {PROTECTION} ? s : 1)",
            }
        elif self.fixings > 1:
            payoff |= {"type": "asian", "fixings": self.fixings}
        if self.daily:
            payoff["fixings"] = round(DAYS_A_YEAR * self.maturity)
            payoff["value"] = f"alive * 100 * (minimum(s) <= {PROTECTION} ? min(s, 1) : 1)"
        job: dict[str, dict[str, object]] = {"model": model, "payoff": payoff, "method": {"eps": eps, "sampling": sampling}}
        if self.greeks:
            job["outputs"] = {"greeks": list(GREEKS)}
            job["method"]["eps_for"] = {name: share * eps for name, share in GREEKS.items()}
        return job


MILD = Variance(0.04, 2, 0.04, 0.2, -0.7)
TRIO = [MILD, Variance(0.06, 3, 0.05, 0.3, -0.5), Variance(0.09, 2.5, 0.08, 0.35, -0.3)]

# These are like market fits: 2κθ/ξ² is mostly from 0.1 to 0.5.
FIVE = [
    Variance(0.04, 1.5, 0.05, 0.7, -0.7),
    Variance(0.03, 2, 0.04, 0.6, -0.65),
    Variance(0.06, 1, 0.07, 0.9, -0.6),
    Variance(0.05, 2.5, 0.06, 1, -0.75),
    Variance(0.09, 1.2, 0.09, 0.8, -0.5),
]
SURFACES = [Surface(0.2, -0.6, 0.7), Surface(0.18, -0.65, 0.6), Surface(0.25, -0.5, 0.8)]
with Path(__file__).with_name("fifty.csv").open() as rows:
    FIFTY = [Variance(**{key: float(cell) for key, cell in row.items()}) for row in csv.DictReader(rows)]

# The first three references are Fourier integrals, and the GBM baskets' are Sobol quadratures of the exact law.
# The Asian's is from with_qmcpy.py at a tolerance of 0.0005, and the others are from separate simulations.
# That of heston-basket extrapolates Euler's scheme: 8 million Sobol paths of 16 and 32 steps, corrected by
# 16 million pseudo-random ones of up to 128. Its standard error is 0.00034.
#
# A bias is what QE's corrections leave if they go on falling as h^0.75, from `mlmc test --set method.scheme=qe`.
# They fall a little more slowly than that, to the peers' gain. The cheapest grid has a bias of about 0.63 eps.
TRIO_NOTE = Problem(
    "trio-note",
    92.8377,
    0.0141,
    [100] * 3,
    0.03,
    3,
    0.6,
    variance=FIVE[:3],
    fixings=12,
    note=True,
    tolerances=(0.03,),
    steps=(384,),
    bias=0.019,
)
PROBLEMS = [
    Problem("heston-mild", 10.4609596, 0, [100], variance=[MILD], steps=(8, 16)),
    Problem("heston-market", 5.78515543, 0, [100], 0, variance=[Variance(0.0175, 1.5768, 0.0398, 0.5751, -0.5711)], steps=(4, 8)),
    Problem("andersen-1", 13.0846701, 0, [100], 0, 10, variance=[Variance(0.04, 0.5, 0.04, 1, -0.9)], steps=(80, 160)),
    Problem("heston-asian", 6.1677, 0.001, [100], fixings=12, variance=[MILD], steps=(12, 12)),
    Problem("basket-5", 10.1558533, 0.00014, [100] * 5, correlation=0.25, volatility=[0.2, 0.25, 0.3, 0.35, 0.4]),
    Problem("basket-100", 8.14832219, 0.00011, [100] * 100, correlation=0.3, volatility=[0.15 + 0.002 * i for i in range(100)]),
    Problem("heston-basket", 10.2324, 0.0007, [100, 95, 105], correlation=0.5, variance=TRIO, steps=(16, 64)),
    Problem(
        "five-call",
        15.1291,
        0.0047,
        [100] * 5,
        0.03,
        3,
        0.6,
        variance=FIVE,
        tolerances=(0.01,),
        steps=(2100,),
        bias=0.0076,
    ),
    Problem(
        "fifty-call",
        6.9297,
        0.0061,
        [100] * 50,
        0.03,
        1,
        0.5,
        variance=FIFTY,
        tolerances=(0.01,),
        steps=(600,),
        bias=0.0064,
    ),
    TRIO_NOTE,
    replace(
        TRIO_NOTE, name="trio-daily", reference=90.7172, doubt=0.03, daily=True, tolerances=(0.05,), steps=(756,), bias=0.011
    ),
    replace(TRIO_NOTE, name="trio-note-greeks", greeks=True, tolerances=(0.05,), steps=(204,), bias=0.031),
    # This reference and bias extrapolate with_numba_local.py, from 8 million paths of 84 steps and 20 million of 336.
    replace(
        TRIO_NOTE, name="lv-trio-note", reference=91.48, doubt=0.016, variance=[], surfaces=SURFACES, steps=(504,), bias=0.0174
    ),
]
