# A reverse convertible that its issuer may call, on one stock. It pays 2.5 each quarter. If the stock is under 70% on any
# of those dates, it repays the stock's performance, up to 100. From half a year on, the issuer may repay 100 instead of going on.
# Backward induction, with the issuer's best choice on each date, gives 99.377.
model:
  type: gbm
  spot: 48
  rate: 3%
  dividend: 1.5%
  volatility: 28%
payoff:
  type: note
  maturity: 18M
  observations: {every: 3M}
  coupon: {amount: 2.5%}
  issuer_call: {first: 2}
  knock_in: {level: 70%, monitoring: observations}
method:
  eps: 0.03
