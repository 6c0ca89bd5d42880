# The equation of Clark and Cameron, whose noise does not commute: dx = dW1, dy = x dW2.
# The mean of cos(y) is 1/sqrt(cosh(1)) = 0.805018.
model:
  type: sde
  states: [x, y]
  initial: [0, 0]
  drift: [0, 0]
  diffusion:      # a row for each state, a column for each Brownian motion
    - [1, 0]
    - [0, x]
payoff:
  type: expression
  value: cos(y)
  maturity: 1
method:
  eps: 0.0005
  scheme: milstein
