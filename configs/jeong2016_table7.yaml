title: Rho at the strike, by tolerance
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: Rho comes from two more runs, with r ± 0.001.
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
  rho: {kind: rho, at: K, reading: linear, rounding: 1e-4}
  error: {formula: rho - exact, rounding: 1e-2}
  exact: {kind: rho, at: K, report: exact}
helpers:
  late: {kind: late, measure: {kind: rho, at: K, reading: linear}}
headings: {tolerance: tol, rho: ρ, error: ρ − ρ_ex, exact: ρ_ex}
published:
  table: jeong2016_table7.csv
  keys: tolerance
  rules:
    - column: rho
      rows: [1, 5, 6]
      verdict: erratum
      slip: late
      note: Both bumped runs went on for one more pair of steps after they had reached expiry.
    - column: error
      rows: [1, 5, 6]
      verdict: erratum
      slip: late - 6.82328
      note: The error of the late runs was taken from 6.82328. The caption's 6.82325 is right.
    - column: error
      rows: [2, 3, 4]
      verdict: erratum
      slip: rho - 6.82328
      note: The error was taken from 6.82328. The caption's 6.82325 is right.
claims:
  - text: A smaller tolerance gives a more accurate rho (the error at 1e-7 over that at 1e-2)
    figure: abs(last(error) / first(error))
    at_most: 1
    expect: holds
figure: {x: tolerance, y: rho, exact: exact, log: x, ylabel: rho at S = 100}
