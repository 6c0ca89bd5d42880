# A Feynman-Kac problem in a ball, from Gobet and Menozzi.
# Its solution is x y z, which is 0.096096 at the start.
model:
  type: sde
  states: [x, y, z]
  initial: [0.56, 0.52, 0.33]
  drift: [y, z, x]
  diffusion:
    - [sqrt(1 + abs(z)), 0, 0]
    - [0.5 * sqrt(1 + abs(x)), sqrt(0.75) * sqrt(1 + abs(x)), 0]
    - [0, 0.5 * sqrt(1 + abs(y)), sqrt(0.75) * sqrt(1 + abs(y))]
payoff:
  type: exit
  maturity: 1
  domain: 2 - sqrt(x^2 + y^2 + z^2)   # positive inside
  value: x * y * z                    # on leaving, or at maturity
  running: >-                         # integrated until then
    -(y^2 * z + z^2 * x + x^2 * y + 0.5 * sqrt(1 + abs(z)) * sqrt(1 + abs(x)) * z
    + 0.5 * sqrt(0.75) * sqrt(1 + abs(x)) * sqrt(1 + abs(y)) * x)
method:
  eps: 0.005
