"""Heston's price of a call, by the integral of Lewis (2001)."""

import numpy as np

from problems import Variance

NODES, WEIGHTS = np.polynomial.legendre.leggauss(400)
REACH = 400


def heston_call(forward: float, strike: float, maturity: float, p: Variance) -> float:
    """Return the undiscounted price."""
    u = (NODES + 1) * REACH / 2
    b = p.kappa - p.rho * p.xi * (1j * u + 0.5)
    d = np.sqrt(b * b + p.xi**2 * (u * u + 0.25))
    g, decay = (b - d) / (b + d), np.exp(-d * maturity)
    by_theta = p.kappa / p.xi**2 * ((b - d) * maturity - 2 * np.log((1 - g * decay) / (1 - g)))
    by_v0 = (b - d) / p.xi**2 * (1 - decay) / (1 - g * decay)
    integrand = np.exp(1j * u * np.log(forward / strike) + p.theta * by_theta + p.v0 * by_v0).real / (u * u + 0.25)
    return float(forward - np.sqrt(forward * strike) / np.pi * REACH / 2 * (WEIGHTS @ integrand))
