title: Theta at the strike, by tolerance
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: Theta is the difference across two implicit steps of 0.01T, taken from 0.99T.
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
  theta: {kind: theta, at: K, reading: linear, rounding: 1e-4}
  error: {formula: theta - exact, rounding: 1e-2}
  exact: {kind: theta, at: K, report: exact}
helpers:
  late: {kind: late, measure: {kind: theta, at: K, reading: linear}}
headings: {tolerance: tol, theta: Θ, error: Θ − Θ_ex, exact: Θ_ex}
published:
  table: jeong2016_table5.csv
  keys: tolerance
  rules:
    - column: theta
      rows: [1, 3, 6]
      verdict: erratum
      slip: late
      note: The run went on for one more pair of steps after it had reached 0.99T.
    - column: error
      rows: [1, 3, 6]
      verdict: erratum
      slip: late - exact
      note: The run went on for one more pair of steps after it had reached 0.99T.
claims:
  - text: Theta settles as the tolerance falls (its last change over its first)
    figure: abs(last(theta - previous(theta)) / first(theta - previous(theta)))
    at_most: 0.1
    expect: holds
figure: {x: tolerance, y: theta, exact: exact, log: x, ylabel: theta at S = 100}
