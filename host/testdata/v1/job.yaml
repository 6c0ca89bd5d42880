model:
  type: heston
  spot: [100, 95, 105]
  rate: 5%
  dividend: [0, 0.01, 0.02]
  v0: 0.04
  kappa: 2
  theta: 0.05
  xi: 0.3
  rho: -0.5
  correlation: correlation.csv
payoff:
  type: european
  option: put
  strike: [95, 105]
  maturity: 1.5
  basket: {type: sum, weights: [0.5, 0.3, 0.2]}
method:
  eps: 0.03
  scheme: milstein
  estimator: mlmc
  antithetic: true
  refinement: 2
  base_steps: 2
  min_level: 2
  max_level: 12
  initial_samples: 500
run:
  backend: cpu
  precision: double
  threads: 2
  seed: 7
  max_time: 10m
