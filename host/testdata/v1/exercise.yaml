model: {type: heston, spot: [100, 90], rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: -0.5, correlation: 0.3}
payoff: {type: bermudan, option: put, strike: 100, maturity: 1, exercises: 18, basket: {type: min}}
method: {eps: 0.5, scheme: milstein}
