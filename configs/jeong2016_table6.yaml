title: Vega at the strike, by tolerance
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: Vega comes from two more runs, with σ ± 0.01. Equation 20 lacks a minus sign.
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
  vega: {kind: vega, at: K, reading: linear, rounding: 1e-4}
  error: {formula: vega - exact, rounding: 1e-2}
  exact: {kind: vega, at: K, report: exact}
helpers:
  late: {kind: late, measure: {kind: vega, at: K, reading: linear}}
  lower_late: {kind: late, runs: lower, measure: {kind: vega, at: K, reading: linear}}
headings: {tolerance: tol, vega: ν, error: ν − ν_ex, exact: ν_ex}
published:
  table: jeong2016_table6.csv
  keys: tolerance
  rules:
    - column: vega
      rows: [6]
      verdict: erratum
      slip: late
      note: Both bumped runs went on for one more pair of steps after they had reached expiry.
    - column: error
      rows: [6]
      verdict: erratum
      slip: late - exact
      note: Both bumped runs went on for one more pair of steps after they had reached expiry.
    - column: vega
      rows: [4, 5]
      verdict: erratum
      slip: lower_late
      note: The run with σ − 0.01 went on for one more pair of steps after it had reached expiry.
    - column: error
      rows: [4, 5]
      verdict: erratum
      slip: lower_late - exact
      note: The run with σ − 0.01 went on for one more pair of steps after it had reached expiry.
claims:
  - text: A smaller tolerance gives a more accurate vega (the error at 1e-7 over that at 1e-2)
    figure: abs(last(error) / first(error))
    at_most: 1
    expect: holds
figure: {x: tolerance, y: vega, exact: exact, log: x, ylabel: vega at S = 100}
