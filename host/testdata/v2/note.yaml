model:
  type: heston
  spot: [5000, 6250, 40000]
  rate: 0.03
  v0: [0.04, 0.03, 0.06]
  kappa: [1.5, 2, 1]
  theta: [0.05, 0.04, 0.07]
  xi: [0.7, 0.6, 0.9]
  rho: [-0.7, -0.65, -0.6]
  correlation: 0.6
payoff:
  type: expression
  maturity: 3Y
  basket: {type: min, weights: [0.0002, 0.00016, 0.000025]}
  observations: 6
  state: {alive: 1}
  cashflow: alive * (s >= 1) * 100 * (1 + 0.08 * t)
  update: {alive: alive and s < 1}
  value: "alive * 100 * (s < 0.6 ? s : 1)"
method: {eps: 0.1}
