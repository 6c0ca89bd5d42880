# Laplace's equation in a cube, with a random pressure on the side where the flow enters.
# By separation of variables the pressure at the centre has the mean 0.742027.
model:
  type: elliptic
  dimension: 3
  variance: 0
  boundary_noise: 1
payoff:
  type: expression
  value: pressure
method:
  eps: 0.002
