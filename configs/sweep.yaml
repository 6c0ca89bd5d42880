# A call's price as a function of the volatility.
# Black and Scholes give 10.45058 at 0.2.
model:
  type: gbm
  spot: 100
  rate: 0.05
  volatility: 0.2
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
outputs:
  sweep: {key: model.volatility, from: 0.1, to: 0.4, points: 31}
method:
  eps: 0.02     # at every point
