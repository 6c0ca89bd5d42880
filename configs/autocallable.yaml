# A worst-of autocallable note on a Heston basket, for a notional of 100.
# Every half year it repays early, with the coupons so far, if no asset is below its start.
# If it lasts, it repays 100, or the worst performance if that is under 60%.
# A million Euler paths of 1,536 steps, from internal/reference/notes, give 88.616, give or take 0.025.
model:
  type: heston
  spot: [100, 50, 200]
  rate: 0.03
  v0: [0.04, 0.06, 0.09]
  kappa: [2, 3, 2.5]
  theta: [0.04, 0.05, 0.08]
  xi: [0.2, 0.3, 0.35]
  rho: [-0.7, -0.5, -0.3]
  correlation: 0.5
payoff:
  type: expression
  maturity: 3Y
  basket: {type: min, weights: [0.01, 0.02, 0.005]}   # 1 / spot, so s is the worst performance
  parameters: {coupon: 0.08, protection: 0.6}
  observations: 6
  state: {alive: 1}
  cashflow: alive * (s >= 1) * 100 * (1 + coupon * t)
  update: {alive: alive and s < 1}
  value: "alive * 100 * (s < protection ? s : 1)"
method:
  eps: 0.05
