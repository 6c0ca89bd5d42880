model: {type: heston, spot: [100, 100], rate: 0.03, v0: [0.04, 0.03], kappa: 1.5, theta: 0.05, xi: [0.7, 0.6], rho: -0.7, correlation: 0.6}
payoff: {type: european, option: call, strike: [90, 110], maturity: 2}
method: {eps: 0.03, sampling: sobol}
