title: Convergence of implicit Euler in space
source: >-
  H. Hwang, S. Kwak, Y. Nam, S. Ham, Z. Li, H. Kim and J. Kim (2024), An efficient and accurate
  adaptive time-stepping method for the Black–Scholes equations.
finding: >-
  Both tables match in every digit. The curvature controller is no more accurate than the same
  number of equal steps.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.02, volatility: 0.3}
grid: {kind: uniform, s_max: 300}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: fixed, step: 2^-20}
sweep:
  grid.intervals: [15, 30, 60, 120]
columns:
  intervals: grid.intervals
  error: {kind: price, report: error, norm: rms, margin: [1, 0]}  # over nodes 1 ... N
  rate: -order(intervals, error)
headings: {intervals: $N_x$, error: ‖err‖_2}
published: {table: kim2024_table1.csv, keys: intervals}
claims:
  - text: The scheme is of second order in space
    figure: -fit(intervals, error)
    at_least: 1.9
    at_most: 2.1
    expect: holds
figure: {x: intervals, y: error, log: xy, slopes: [-2], xlabel: intervals N_x, ylabel: RMS error}
