# A Bermudan call on the best of five Heston assets, with daily exercise and 52 Greeks.
# Those are the Greeks of the lower bound, whose policy is held fixed.
model:
  type: heston
  spot: [100, 98, 102, 101, 99]
  rate: 0.03
  dividend: 0.05
  v0: [0.05, 0.04, 0.06, 0.05, 0.04]
  kappa: 2.5
  theta: 0.05
  xi: 0.4
  rho: -0.5
  correlation: [[1], [0.6, 1], [0.4, 0.5, 1], [0.3, 0.3, 0.5, 1], [0.2, 0.4, 0.3, 0.6, 1]]
payoff:
  type: bermudan
  option: call
  strike: 100
  maturity: 1
  exercises: 252
  basket: {type: max}
  bounds: lower
outputs:
  greeks: [theta, rho, delta, gamma, cross_gamma, d_correlation, d_v0, d_kappa, d_theta, d_xi]
method:
  eps: 0.2
  eps_for:
    theta: 0.5
    rho: 0.6
    delta: 0.006
    gamma: 0.004
    cross_gamma: 0.004
    d_correlation: 0.15
    d_v0: 1.2
    d_kappa: 0.03
    d_theta: 1.5
    d_xi: 0.2
