title: An American put on parts of our own
option: {payoff: put, exercise: american, strike: 100, maturity: 1}
market: {rate: 0.05, volatility: 0.3}
grid: cubic
stencil: parabola
boundary: intrinsic
scheme: bdf2
controller: graded
sweep:
  grid.intervals, controller.steps: [[20, 20], [40, 40], [80, 80]]
columns:
  intervals: grid.intervals
  error: {kind: mean_error}
claims:
  - {text: Second order, figure: "-fit(intervals, error)", at_least: 1.8, expect: holds}
