title: The payoff on the patched grid
source: >-
  M. Ashraf, N. A. Mir and S. Ahmad (2013), Space adaptive numerical scheme to solve Black-Scholes
  equation. Life Science Journal 10(1), 994–998.
notes: The number of intervals is ours.
option: {payoff: digital_call, strike: 15, maturity: 0, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: patch, s_max: 40, intervals: 40, window: [10, 20]}
scheme: {kind: explicit_euler}
controller: {kind: largest_stable}
columns:
  spot: {kind: nodes}
  payoff: {kind: price}
  spacing: spot - previous(spot)
claims:
  - text: The nodes are twice as dense around the jump as elsewhere
    figure: largest(spacing) / spacing[payoff > previous(payoff)]
    at_least: 2
    expect: holds
figure: {x: spot, y: payoff, marks: points, xlabel: spot S}
