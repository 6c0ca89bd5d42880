# What a call may be worth in three months. Quadrature over Black and Scholes's formula gives a
# probability of 0.22091, an expected excess of 1.2375, and at 95% a value at risk of 23.463 and
# an expected shortfall of 28.268.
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
  exposure: {horizon: 3M, threshold: 15, confidence: 0.95}
method:
  eps: 0.05
  eps_for: {probability: 0.002, expected_excess: 0.01}
