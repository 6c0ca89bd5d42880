# A snowball on one index. From the third month, it ends at any month's close at or above the start, and repays with 12% a year.
# If it lasts, it repays 124, unless the index has ever closed under 75%. It then repays the performance, up to 100.
# A separate simulation of four million paths gives 97.591, give or take 0.008.
model:
  type: gbm
  valuation_date: 2027-02-01
  spot: 9200
  rate: 2%
  dividend: 3.5%
  volatility: 20%
payoff:
  type: note
  start: 2027-02-01
  maturity: 2Y
  calendar: LSE
  observations: {every: 1M}
  settlement: 2
  autocall: {level: 100%, first: 3, premium: 12%}
  knock_in: {level: 75%, monitoring: daily}
  bonus: 24%
method:
  eps: 0.05
