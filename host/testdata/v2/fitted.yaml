# The model is fitted to 40 quotes, with a root-mean-square error of 0.156 volatility points.
model:
  type: heston
  valuation_date: 2027-03-15
  spot: 212
  rate: 4%
  dividend: 1%
  v0: 0.0711283
  kappa: 2.43155
  theta: 0.0753231
  xi: 0.699856
  rho: -0.555071
payoff:
  type: european
  option: call
  strike: 210
  maturity: 2028-03-17
method:
  eps: 0.05
