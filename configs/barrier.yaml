# A down-and-out call under Heston, monitored continuously.
# Finite differences give 9.817.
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
  type: barrier
  kind: down-and-out
  barrier: 85
  option: call
  strike: 100
  maturity: 1     # add fixings: 12 to monitor it monthly
method:
  eps: 0.02
