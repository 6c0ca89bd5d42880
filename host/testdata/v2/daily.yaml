model: {type: heston, spot: 100, rate: 0.03, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.7}
payoff: {type: barrier, kind: down-and-in, barrier: 85, option: put, strike: 100, maturity: 0.25, fixings: 63}
method: {eps: 0.1}
