model:
  type: heston
  names: [ALDER, BIRCH]
  spot: [100, 50]
  rate: 0.03
  dividends: [{asset: ALDER, time: 0.4, cash: 2}]
  v0: 0.04
  kappa: 2
  theta: 0.05
  xi: 0.3
  rho: -0.7
  correlation: 0.5
outputs: {greeks: [delta]}
method: {eps: 0.03}
