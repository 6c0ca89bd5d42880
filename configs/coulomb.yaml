# Coulomb collisions of an electron with heavy ions, as a Langevin equation for its velocity.
# They turn it at a rate nu/speed^3 and keep its speed, so the mean of u is exp(-t) = 0.367879.
model:
  type: sde
  states: [u, v, w]
  initial: [1, 0, 0]
  parameters: {nu: 1}
  drift:
    - -nu * (u^2 + v^2 + w^2)^-1.5 * u
    - -nu * (u^2 + v^2 + w^2)^-1.5 * v
    - -nu * (u^2 + v^2 + w^2)^-1.5 * w
  diffusion:        # the cross product of the velocity with the noise
    - [0, -w * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75, v * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75]
    - [w * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75, 0, -u * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75]
    - [-v * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75, u * sqrt(nu) * (u^2 + v^2 + w^2)^-0.75, 0]
payoff:
  type: expression
  value: u
  maturity: 1
method:
  eps: 0.002
