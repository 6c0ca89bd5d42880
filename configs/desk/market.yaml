# A desk's end of day: notes on six invented stocks, under a model that reprices each stock's surface.
# The term sheets are in trades.csv, and all the figures are invented:
#
#   mlmc run configs/desk/market.yaml --portfolio configs/desk/trades.csv --report desk.html
model:
  type: heston-slv
  valuation_date: 2027-10-18
  names:    [ALDER, BIRCH, CEDAR,  ELM,  FIR, HAZEL]
  spot:     [   94,   212,   365, 48.5,  127,  71.2]
  dividend: [   2%,    1%,  1.5%,   3%,    0,  2.5%]
  v0:       [ 0.05,  0.07,  0.06,  0.1, 0.06,  0.08]
  theta:    [0.065,  0.09, 0.075, 0.12, 0.08,   0.1]
  kappa: 1.5
  xi: 0.5
  rho: -0.6
  rate: {times: [1Y, 3Y], zero_rates: [2.4%, 2.7%]}
  correlation:
    - [1]
    - [0.56, 1]
    - [0.60, 0.52, 1]
    - [0.48, 0.42, 0.45, 1]
    - [0.58, 0.50, 0.54, 0.43, 1]
    - [0.52, 0.45, 0.49, 0.39, 0.47, 1]
  surface: surfaces.csv
  history: closes.csv
payoff:   # what all the term sheets have in common
  type: note
  settlement: 5
  coupon: {memory: true}
outputs:
  by_trade: true
  greeks: [cash_delta, vega, bucket_vega]
  ladder: {spot: [-20%, -10%, 0, 10%, 20%], volatility: [0, 5%]}
  scenarios:
    - {name: crash, spot: -25%, volatility: 10%, correlation: 0.2}
    - {name: ELM warns, spot: {ELM: -20%}}
method:
  eps: 0.2   # for one note, whose notional is 100
