# A Heston call with its hedges, each to a tolerance of its own.
# The Fourier integral gives 10.4610, delta 0.67360, gamma 0.017768, vega 15.847 and d_xi -0.4415.
model:
  type: heston
  spot: 100
  rate: 0.05
  v0: 0.04
  kappa: 2
  theta: 0.04
  xi: 0.2
  rho: -0.7
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
outputs:
  greeks: [delta, gamma, vega, d_xi]
method:
  eps: 0.02
  eps_for: {delta: 0.001, gamma: 0.0002, vega: 0.1, d_xi: 0.1}
