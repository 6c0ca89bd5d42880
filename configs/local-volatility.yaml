# A call under a local volatility, which is 20% at the spot and rises as the price falls.
# This one is a displaced lognormal, so Black's formula gives 7.97552.
model:
  type: sde
  states: [s]
  initial: [100]
  parameters: {sigma: 0.1, shift: 100}
  drift: [0]
  diffusion: [[sigma * (s + shift)]]
payoff:
  type: european    # on the first state
  option: call
  strike: 100
  maturity: 1
method:
  eps: 0.01
