# A put under local volatility, with its vega by bucket. With `type: heston-slv` the volatility is stochastic too.
# The put is one of the quotes, so Black's formula at 22.3% gives its price and its vega, which is all in the second bucket.
model:
  type: local-vol
  spot: 100
  rate: 3%
  dividend: 1%
  surface:   # or the name of a file of quotes
    maturities: [6M, 1Y, 2Y]
    strikes: [70, 80, 90, 100, 110, 120]
    volatilities:
      - [28.3%, 25.3%, 22.5%, 20.0%, 18.1%, 17.1%]
      - [27.0%, 24.5%, 22.3%, 20.4%, 18.9%, 17.9%]
      - [25.8%, 23.9%, 22.3%, 21.0%, 19.9%, 19.0%]
payoff:
  type: european
  option: put
  strike: 90
  maturity: 1Y
outputs:
  greeks: [vega, bucket_vega]
method:
  eps: 0.01
  eps_for: {vega: 0.2, bucket_vega: 0.2}
