# A European call under Heston's stochastic volatility.
# The Fourier integral gives 10.46096.
model:
  type: heston
  spot: 100
  rate: 0.05      # continuously compounded
  v0: 0.04        # today's variance: a volatility of 20%
  kappa: 2        # the speed at which the variance reverts
  theta: 0.04     # the variance that it reverts to
  xi: 0.2         # the volatility of the variance
  rho: -0.7       # the correlation of price and variance
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1     # years
method:
  eps: 0.005      # the root-mean-square error allowed, bias included
  scheme: milstein  # the textbook scheme; without this line the engine picks the cheapest
