# A cliquet on a Heston basket, for a notional of 100.
# It pays the sum of the quarterly returns, each held between -3% and 5%, if that is positive.
# A million Euler paths of 1,024 steps, from internal/reference/notes, give 8.107, give or take 0.008.
model:
  type: heston
  spot: [100, 95, 105]
  rate: 0.03
  v0: [0.04, 0.06, 0.09]
  kappa: [2, 3, 2.5]
  theta: [0.04, 0.05, 0.08]
  xi: [0.2, 0.3, 0.35]
  rho: [-0.7, -0.5, -0.3]
  correlation: 0.5
payoff:
  type: expression
  maturity: 2Y
  parameters: {floor: -0.03, cap: 0.05}
  observations: 8
  state:          # at the start
    last: s
    total: 0
  update:         # on each date, from the state before it
    last: s
    total: total + min(max(s / last - 1, floor), cap)
  value: 100 * max(total, 0)
method:
  eps: 0.01
