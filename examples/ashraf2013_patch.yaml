title: The patched grid of ashraf2013's Table 1 alone, to guess at its settings
option: {payoff: digital_call, strike: 15, maturity: 0.5, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: patch, s_max: 40, window: [10, 20]}
stencil: forward_spacing
boundary: dirichlet
scheme: explicit_euler
controller: {kind: fixed, steps: 10000}
sweep:
  grid.intervals: [20, 40, 60, 80, 100, 120, 140, 160]
helpers:
  points: {kind: points}
columns:
  uniform_intervals: grid.intervals
  patch_intervals: points - 1
  patch_price: {kind: price, at: 15, reading: next_node}
published: {table: ashraf2013_table1.csv, keys: uniform_intervals}
