# A Phoenix note on the worst of three indices, from its term sheet. `mlmc schedule` lists its dates.
# On a later day, change valuation_date and spot, and add the closes since the start, as in `history: closes.csv`.
# A separate simulation of 3.6 million Euler paths gives 93.231, give or take 0.012. Its daily steps leave it about 0.03 low.
model:
  type: heston
  valuation_date: 2027-01-15
  names: [SX5E, SPX, NKY]
  spot: [5000, 6250, 40000]
  rate: 3%
  spread: 0.5%   # the issuer's
  dividend: [2.8%, 1.3%, 1.7%]
  v0: [0.04, 0.03, 0.06]
  kappa: [1.5, 2, 1]
  theta: [0.05, 0.04, 0.07]
  xi: [0.7, 0.6, 0.9]
  rho: [-0.7, -0.65, -0.6]
  correlation: 0.6
payoff:
  type: note
  start: 2027-01-15
  maturity: 2Y
  calendar: [EUREX, NYSE, JPX]
  observations: {every: 3M}
  settlement: 5
  coupon: {amount: 2%, level: 70%, memory: true}
  autocall: {level: 100%, first: 2, step_down: 1%}
  knock_in: {level: 60%, monitoring: daily}
method:
  eps: 0.1
