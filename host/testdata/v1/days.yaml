model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2}
payoff: {type: expression, value: "minimum(365*t >= 100 and 365*t <= 102 ? s : 1000) > 90", maturity: 1}
method: {eps: 0.02}
