model: {type: heston, spot: [100, 90], rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.6, rho: -0.5, correlation: 0.3}
payoff: {type: expression, maturity: 1, value: "minimum(s) > 80 and at(s, 0.5) > 90 ? 10 : 0", fixings: 4}
outputs: {greeks: [delta, vega]}
method: {eps: 1, scheme: qe}
