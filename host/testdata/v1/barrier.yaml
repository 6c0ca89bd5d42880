model: {type: heston, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: -0.5}
payoff: {type: barrier, kind: up-and-out, barrier: 130, option: call, strike: 100, maturity: 1}
outputs: {greeks: [delta, gamma]}
method: {eps: 0.2, scheme: milstein}
