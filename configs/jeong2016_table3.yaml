title: Delta at the strike, by tolerance
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: >-
  Delta is the slope between the two nodes around the strike, which gives the printed digits;
  equation 14 does not.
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
  delta: {kind: delta, at: K, reading: across, rounding: 1e-4}
  error: {formula: delta - exact, rounding: 1e-2}
  exact: {kind: delta, at: K, report: exact}
helpers:
  late: {kind: late, measure: {kind: delta, at: K, reading: across}}
headings: {tolerance: tol, delta: Δ, error: Δ − Δ_ex, exact: Δ_ex}
published:
  table: jeong2016_table3.csv
  keys: tolerance
  rules:
    - column: delta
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
  - text: A smaller tolerance gives a more accurate delta (the error at 1e-7 over that at 1e-2)
    figure: abs(last(error) / first(error))
    at_most: 1
    expect: holds
figure: {x: tolerance, y: delta, exact: exact, log: x, ylabel: delta at S = 100}
