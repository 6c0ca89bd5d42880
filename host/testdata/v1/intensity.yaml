model: {type: merton, spot: 100, rate: 0.03, volatility: 0.2, jumps: {intensity: 0.5, mean: -0.2, stddev: 0.1}}
payoff: {type: european, option: put, strike: 90, maturity: 1}
outputs: {greeks: [d_intensity]}
method: {eps: 0.3}
