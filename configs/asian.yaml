# An Asian call that is under way: two fixings are known, and three are to come.
# Quadrature of the exact law gives 2.83465.
model:
  type: gbm
  valuation_date: 2027-01-01
  spot: 100
  rate: 0.05
  volatility: 0.2
payoff:
  type: asian
  option: call
  strike: 100
  maturity: 2027-10-20
  fixings: [0.1, 0.35, 2027-10-20]   # years, dates or tenors such as 6M
  past_fixings: [95, 103]
method:
  eps: 0.005
