version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    misspell:
      locale: UK
      mode: restricted
      ignore-rules: [factorize, minimize, optimize] # names in gonum
    staticcheck:
      checks: [all, -QF1005] # math.Pow(x, 2) reads like the formula
    errcheck:
      exclude-functions:
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    presets:
      - std-error-handling
    rules:
      # These are aliases of exported types, which keep the formulas short.
      - linters: [revive, staticcheck] # the words of hosttest are imported with a dot
        path: ^host/.*_test\.go
        text: dot.imports
      - linters: [revive]
        text: 'returns unexported type \S+\.(num|mask|index|builder),'
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [gpumlmc]
