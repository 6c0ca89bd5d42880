# A ten-year call under Heston, with a variance that spends most of its time near zero.
# This is the first case of Andersen (2008). The Fourier integral gives 13.08467.
model:
  type: heston
  spot: 100
  v0: 0.04
  kappa: 0.5
  theta: 0.04
  xi: 1           # 2 kappa theta / xi^2 is 0.04
  rho: -0.9
payoff:
  type: european
  option: call
  strike: 100
  maturity: 10
method:
  eps: 0.01
