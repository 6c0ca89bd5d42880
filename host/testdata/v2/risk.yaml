model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2}
payoff: {type: european, option: call, strike: 100, maturity: 1}
outputs: {exposure: {horizon: 0.5, confidence: 0.95}}
method: {eps: 0.3}
