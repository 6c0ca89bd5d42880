# Heston with lognormal jumps. The Fourier integral gives 13.7416.
model:
  type: bates
  spot: 100
  rate: 0.05
  v0: 0.04
  kappa: 2
  theta: 0.04
  xi: 0.2
  rho: -0.7
  jumps:
    intensity: 1     # or a formula, such as 2 / (1 + (s/100)^2)
    mean: -0.1
    stddev: 0.2
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
method:
  eps: 0.02
