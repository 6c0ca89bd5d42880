# A worst-of autocallable note on three indices, for a notional of 100. The Heston parameters are
# like those of market fits: 2κθ/ξ² is from 0.17 to 0.44, so every variance keeps reaching zero.
# Every quarter the note repays early, with 8% a year, if no index is below its start.
# If it lasts, it repays 100, or the worst performance if that is under 60%.
# A separate simulation of 20 million paths of 192 steps gives 92.838, give or take 0.014.
model:
  type: heston
  spot: [5000, 6250, 40000]
  rate: 0.03
  v0: [0.04, 0.03, 0.06]
  kappa: [1.5, 2, 1]
  theta: [0.05, 0.04, 0.07]
  xi: [0.7, 0.6, 0.9]
  rho: [-0.7, -0.65, -0.6]   # of each index with its own variance
  correlation: 0.6           # of the indices with each other
payoff:
  type: expression
  maturity: 3Y
  basket: {type: min, weights: [0.0002, 0.00016, 0.000025]}   # 1 / spot, so s is the worst performance
  parameters: {coupon: 0.08, protection: 0.6}
  observations: 12
  state: {alive: 1}
  cashflow: alive * (s >= 1) * 100 * (1 + coupon * t)
  update: {alive: alive and s < 1}
  value: "alive * 100 * (s < protection ? s : 1)"
method:
  eps: 0.05
