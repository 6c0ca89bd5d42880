# A gene that is transcribed and translated, while both products decay.
# The means obey linear equations, which give 264.241 proteins at t = 1.
model:
  type: reactions
  states: [protein, rna]
  initial: [0, 0]
  parameters: {transcription: 25, translation: 40}
  reactions:
    - {rate: transcription, change: [0, 1]}
    - {rate: translation * rna, change: [1, 0]}
    - {rate: rna, change: [0, -1]}
    - {rate: protein, change: [-1, 0]}
payoff:
  type: expression
  value: protein
  maturity: 1
method:
  eps: 0.5
