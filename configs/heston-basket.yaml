# A call on the average of three assets, each with its own Heston variance.
# A separate simulation gives 10.2324, give or take 0.0003.
model:
  type: heston
  spot: [100, 95, 105]
  rate: 0.05
  v0: [0.04, 0.06, 0.09]
  kappa: [2, 3, 2.5]
  theta: [0.04, 0.05, 0.08]
  xi: [0.2, 0.3, 0.35]
  rho: [-0.7, -0.5, -0.3]   # of each price with its own variance
  correlation: 0.5          # of the prices with each other
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
method:
  eps: 0.01
