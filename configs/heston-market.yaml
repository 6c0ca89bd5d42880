# A ladder of strikes under calibrated Heston parameters, which break the Feller condition.
# The Fourier integral gives 5.78516 at the strike 100.
model:
  type: heston
  spot: 100
  v0: 0.0175
  kappa: 1.5768
  theta: 0.0398
  xi: 0.5751      # 2 kappa theta / xi^2 is 0.38, so the variance reaches zero
  rho: -0.5711
payoff:
  type: european
  option: call
  strike: [80, 90, 100, 110, 120]   # all priced from the same paths
  maturity: 1
method:
  eps: 0.01       # for every strike
