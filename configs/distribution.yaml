# The distribution function of a geometric Brownian motion: Ritter's experiment.
# It is lognormal, and 0.440382 at 1.
model:
  type: sde
  states: [x]
  initial: [1]
  drift: [0.05 * x]
  diffusion: [[0.2 * x]]
payoff:
  type: expression
  value: x
  maturity: 1
outputs:
  cdf: {from: 0, to: 2, points: 21}   # or density, or both
method:
  eps: 0.001        # at every point, with the bias of smoothing
