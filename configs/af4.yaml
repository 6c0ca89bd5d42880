# Retention times in asymmetric flow field-flow fractionation.
# A cross flow presses a particle toward the wall y = 0, where the parabolic flow is slow.
# With lambda = diffusion/crossflow = 0.1, the classical retention ratio
# 6 lambda (coth(1/(2 lambda)) - 2 lambda) is 0.48, so the mean time is near 1/0.48 = 2.08.
# The tests compare it with the Fourier transform of the position along the channel.
model:
  type: sde
  states: [x, y]    # along the channel, and across it
  initial: [0, 0.1]
  parameters: {diffusion: 1, crossflow: 10}
  drift: [6 * y * (1 - y), -crossflow]
  diffusion: [[0], [sqrt(2 * diffusion)]]
  reflect: {y: [0, 1]}
payoff:
  type: exit
  maturity: 4
  domain: 1 - x
  value: t
outputs:
  cdf: {from: 1.2, to: 3, points: 10}
  quantiles: [0.5]
method:
  eps: 0.02
