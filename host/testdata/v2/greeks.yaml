model: {type: heston, spot: [100, 100], rate: 0.03, v0: [0.04, 0.03], kappa: 1.5, theta: 0.05, xi: [0.7, 0.6], rho: -0.7, correlation: 0.6}
payoff:
  type: expression
  maturity: 1Y
  basket: {type: min, weights: [0.01, 0.01]}
  observations: 4
  state: {alive: 1}
  cashflow: alive * (s >= 1) * 100 * (1 + 0.08 * t)
  update: {alive: alive and s < 1}
  value: "alive * 100 * (s < 0.7 ? s : 1)"
outputs: {greeks: [delta, gamma, vega, rho]}
method: {eps: 0.2, sampling: random, eps_for: {delta: 0.02, gamma: 0.01, vega: 2, rho: 2}}
