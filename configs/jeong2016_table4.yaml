title: Gamma at the strike, by tolerance
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: Gamma is equation 16, interpolated linearly to the strike.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250, spacing: 1/3}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1}
sweep:
  controller.tolerance: [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7]
columns:
  tolerance: controller.tolerance
  gamma: {kind: gamma, at: K, reading: linear, rounding: 1e-4}
  error: {formula: gamma - exact, rounding: 1e-2}
  exact: {kind: gamma, at: K, report: exact}
helpers:
  late: {kind: late, measure: {kind: gamma, at: K, reading: linear}}
headings: {tolerance: tol, gamma: Γ, error: Γ − Γ_ex, exact: Γ_ex}
published:
  table: jeong2016_table4.csv
  keys: tolerance
  rules:
    - column: gamma
      rows: [1, 5, 6]
      verdict: erratum
      slip: late
      note: The run went on for one more pair of steps after it had reached expiry.
    - column: error
      rows: [1, 5, 6]
      verdict: erratum
      slip: late - exact
      note: The run went on for one more pair of steps after it had reached expiry.
claims:
  - text: Gamma settles as the tolerance falls (its last change over its first)
    figure: abs(last(gamma - previous(gamma)) / first(gamma - previous(gamma)))
    at_most: 0.1
    expect: holds
figure: {x: tolerance, y: gamma, exact: exact, log: x, ylabel: gamma at S = 100}
