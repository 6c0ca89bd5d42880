# A nonlinear equation whose solution is x = (1 + t + W/5)^5.
# The mean at t = 1 is 35.248.
model:
  type: sde
  states: [x]
  initial: [1]
  drift: [0.4 * abs(x)^0.6 + 5 * abs(x)^0.8]
  diffusion: [[abs(x)^0.8]]
payoff:
  type: expression
  value: x
  maturity: 1
method:
  eps: 0.02
