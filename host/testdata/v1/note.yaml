model:
  type: gbm
  valuation_date: 2027-01-04
  spot: [100, 50]
  rate: {times: [6M, 2Y], values: [0.02, 0.03]}
  volatility: [0.2, {times: [2027-10-04, 5], values: [0.3, 0.25]}]
  correlation: 0.4
payoff:
  type: expression
  maturity: 2029-01-04
  basket: {type: min, weights: [0.01, 0.02]}
  parameters: {coupon: 0.08}
  observations: 4
  fixings: [1Y, 2Y]
  state: {alive: 1}
  cashflow: alive * (s >= 1) * 100 * (1 + coupon * t)
  update: {alive: alive and s < 1}
  value: "alive * 100 * (minimum(s) < 0.6 ? s / at(s, 0) : 1)"
method:
  eps: 0.005
  scheme: milstein
  smoothing: none
  antithetic_variates: true
  control_variate: true
run:
  checkpoint_every: 1m
