# A call on the average of five lognormal assets.
# Quadrature of the exact law gives 10.1559.
model:
  type: gbm
  spot: [100, 100, 100, 100, 100]   # a list makes several assets
  rate: 0.05
  volatility: [0.2, 0.25, 0.3, 0.35, 0.4]
  correlation: 0.25                 # for every pair; or a matrix, or the path of a CSV file
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
  basket:
    type: sum                       # or max (best-of), or min (worst-of)
    weights: 0.2                    # one number for all, or a list
method:
  eps: 0.01
  scheme: milstein                  # left out, GBM takes one exact step and needs no levels
