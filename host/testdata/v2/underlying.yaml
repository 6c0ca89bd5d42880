model: {type: gbm, names: [ALDER, BIRCH], spot: [100, 50], rate: 0.03, volatility: [0.2, 0.3], correlation: 0.5}
payoff: {type: asian, underlying: BIRCH, option: call, strike: 50, fixings: 4, maturity: 1}
method: {eps: 0.02, sampling: random}
