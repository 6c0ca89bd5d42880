# Flow through a square of random rock, whose permeability is lognormal.
# In two dimensions the flux and its inverse have one law, so the mean of log(flux) is 0.
model:
  type: elliptic
  dimension: 2
  variance: 1
  correlation_length: 0.3
payoff:
  type: expression
  value: log(flux)
method:
  eps: 0.01
