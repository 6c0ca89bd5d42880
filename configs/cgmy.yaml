# A Lévy model with infinitely many small jumps. The Fourier integral gives 17.5219.
model:
  type: cgmy
  spot: 100
  rate: 0.05
  c: 1
  g: 5
  m: 5
  y: 0.5
payoff:
  type: european
  option: call
  strike: 100
  maturity: 1
method:
  eps: 0.03
