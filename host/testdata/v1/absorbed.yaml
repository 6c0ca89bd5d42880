model: {type: sde, states: x, initial: 100, drift: 0, diffusion: "6*sqrt(max(x, 0))"}
payoff: {type: expression, value: "max(100 - x, 0)", maturity: 2}
method: {eps: 0.5, scheme: milstein}
