model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2}
payoff: {type: bermudan, option: put, strike: 100, maturity: 1, exercises: 4, bounds: lower}
outputs: {greeks: [delta, theta]}
method: {eps: 0.03}
