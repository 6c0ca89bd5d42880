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
payoff:
  type: expression
  maturity: 2029-06-15
  payment: 2029-06-22
  basket: {type: min, weights: [0.01, 0.005, 0.00025]}   # 1 / the levels at the start: 100, 200 and 4,000
  observations: [2026-12-15, 2027-06-15, 2027-12-15, 2028-06-15, 2028-12-15, 2029-06-15]
  parameters: {coupon: 4, trigger: 0.95, protection: 0.6}

  # A coupon is paid if the worst is at 95% or more, with any that were missed. At 100% the note is repaid.
  # One coupon was missed in December.
  state: {alive: 1, missed: 1}
  cashflow: alive * ((s >= trigger) * coupon * (1 + missed) + (s >= 1) * 100)
  update:
    alive: alive and s < 1
    missed: (s < trigger) * (missed + 1)
  value: "alive * 100 * (s < protection ? s : 1)"
method:
  eps: 0.05
