# A worst-of autocallable note in euros on three invented stocks, nine months into its three years.
# Heston's parameters are left out. They come from the quotes beside this file, which are invented too:
#
#   mlmc calibrate note.yaml --quotes alder.csv --quotes birch.csv --quotes cedar.csv --output fitted.yaml
#   mlmc run fitted.yaml
model:
  type: heston
  valuation_date: 2027-03-15
  names: [ALDER, BIRCH, CEDAR]   # quoted in euros, dollars and yen
  spot: [94, 212, 3650]
  rate: {times: [1Y, 3Y], values: [2.2%, 2.6%]}   # of the euro, which the note pays
  dividend: [0, 1%, 0]
  dividends:
    - {asset: ALDER, time: 2027-05-12, cash: 3.1}
    - {asset: ALDER, time: 2028-05-10, cash: 3.2}
    - {asset: ALDER, time: 2029-05-09, share: 3.3%}
    - {asset: CEDAR, time: 2027-09-29, cash: 60}
    - {asset: CEDAR, time: 2028-09-28, share: 1.7%}
  quanto:
    rate: [null, 4%, 0.8%]            # of each stock's currency; null for one in euros
    volatility: [null, 8%, 11%]       # of that currency in euros
    correlation: [null, -0.2, -0.4]   # of that with the stock
  correlation: [[1], [0.55, 1], [0.4, 0.45, 1]]
  history: closes.csv   # on the start, and on each observation so far
payoff:
  type: note
  start: 2026-06-15
  maturity: 3Y
  calendar: TARGET
  observations: {every: 6M}
  settlement: 5
  coupon: {amount: 4%, level: 95%, memory: true}
  autocall: {level: 100%}
  knock_in: {level: 60%, monitoring: maturity}
method:
  eps: 0.05
