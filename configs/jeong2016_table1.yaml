title: Error of a one-day digital, by spacing and step
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
finding: >-
  Every printed number is accounted for, about half of them by a wrong exact value or by runs that
  ended late. Step doubling works, but runs that end at expiry do not beat ten
  million equal steps.
notes: The grid is 0 and then (i + ½)h, which puts the strike midway between two nodes.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: fixed}
sweep:
  grid.spacing: [1, 1/3, 1/9, 1/27, 1/81]
  controller.step: [1/365, 1/730, 1/1460, 1/2920, 1/5840, 1/11680]
columns:
  spacing: grid.spacing
  step: controller.step
  error: abs(price - exact)
  price: {kind: price, at: 100.5}
  exact: {kind: price, at: 100.5, report: exact}
helpers:
  wrong_error:
    kind: wrong_reference
    at: 100.5
    report: error
    # The closed form with N(d − σ√τ) in place of N(d).
    reference: 100 * exp(-r*T) * normal_cdf((log(S/K) + (r - 1.5*sigma^2)*T) / (sigma*sqrt(T)))
headings: {spacing: $h$, step: Δτ}
published:
  table: jeong2016_table1.csv
  keys: [spacing, step]
  across: step  # so the table is also read as the paper lays it out
  cells: error
  rules:
    - column: error
      verdict: erratum
      slip: abs(wrong_error)
      note: >-
        The error was taken from 61.759480, which is N(d − σ√τ) in place of N(d). The price is
        62.357008.
claims:
  - text: The error falls with the step on the finest grid, at about first order
    figure: fit(step[spacing == 1/81], error[spacing == 1/81])
    at_least: 0.9
    at_most: 1.2
    expect: holds
figure:
  x: step
  y: error
  series: spacing
  legend: h = {spacing}
  log: xy
  slopes: [1]
  xlabel: step Δτ (years)
  ylabel: error at S = 100.5
