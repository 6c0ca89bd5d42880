model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2}
payoff: {type: expression, value: "max(average(t >= 0.5 ? s : 0)/0.5 - 100, 0)", maturity: 1}
method: {eps: 0.3}
