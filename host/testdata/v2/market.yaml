model: {type: heston, valuation_date: 2027-03-15, spot: 212, rate: 4%, dividend: 1%}
payoff: {type: european, option: call, strike: 210, maturity: 2028-03-17}
method: {eps: 0.05}
