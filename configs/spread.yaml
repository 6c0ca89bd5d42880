# A call on the difference of two lognormal assets.
# Choi (2018) gives 7.54232.
model:
  type: gbm
  spot: [100, 96]
  rate: 10%
  dividend: 5%
  volatility: [20%, 10%]
  correlation:
    - [1, 0.5]
    - [0.5, 1]
payoff:
  type: european
  option: call
  strike: 2
  maturity: 1
  basket:
    weights: [1, -1]
method:
  rel_eps: 0.1%   # the error as a share of the price
