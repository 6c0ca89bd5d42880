# A call on the better of two assets, with nine dates of exercise.
# Andersen and Broadie (2004) give 13.902, from a binomial lattice.
model:
  type: gbm
  spot: [100, 100]
  rate: 0.05
  dividend: 0.1
  volatility: 0.2
  correlation: 0
payoff:
  type: bermudan
  option: call
  strike: 100
  maturity: 3
  exercises: 9
  basket: {type: max}
method:
  eps: 0.03
