# The market of a desk's portfolio: ten invented stocks, with Heston parameters like those of market fits.
# Every one breaks the Feller condition. The trades are in trades.csv:
#
#   mlmc run configs/desk/market.yaml --portfolio configs/desk/trades.csv
model:
  type: heston
  names:    [ALDER, BIRCH, CEDAR,   ELM,   FIR, HAZEL, LARCH, MAPLE,   OAK,  PINE]
  spot:     [  100,    80,   125,    50,   200,    40,   160,   100,    64,   250]
  dividend: [ 0.02,  0.03,  0.01,  0.04,     0, 0.025, 0.015,  0.02, 0.035,  0.01]
  v0:       [ 0.04,  0.05,  0.03,  0.07,  0.06,  0.08, 0.035, 0.045, 0.055,  0.04]
  kappa:    [  1.5,   1.2,     2,     1,   1.8,   1.4,   2.2,   1.6,   1.1,   1.9]
  theta:    [ 0.05,  0.06,  0.04,  0.07,  0.06,  0.08, 0.045,  0.05, 0.065,  0.05]
  xi:       [  0.6,   0.7,  0.55,   0.8,  0.75,   0.9,   0.6,  0.65,   0.7,   0.6]
  rho:      [ -0.7,  -0.6, -0.65, -0.55,  -0.5,  -0.6,  -0.7, -0.65,  -0.6, -0.75]
  rate: 0.03
  correlation: 0.5
outputs:
  greeks: [delta, vega]
method:
  eps: 0.1   # for one unit of each trade; a note has a notional of 100
