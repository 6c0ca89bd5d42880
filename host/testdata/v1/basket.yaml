model:
  type: heston
  spot: [100, 100]
  rate: 0.03
  v0: [0.04, 0.06]
  kappa: [1.5, 1]
  theta: [0.05, 0.07]
  xi: [0.7, 0.9]
  rho: [-0.7, -0.6]
  correlation: 0.6
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
method:
  eps: 0.1
