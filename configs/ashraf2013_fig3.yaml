title: The price on coarse, patched and dense grids
source: >-
  M. Ashraf, N. A. Mir and S. Ahmad (2013), Space adaptive numerical scheme to solve Black-Scholes
  equation. Life Science Journal 10(1), 994–998.
notes: >-
  The paper gives the sizes 50, 38 and 70, which we read as intervals. Its patch is not described;
  30 intervals, those in [9.3, 20] halved, give 38. The number of steps is ours.
option: {payoff: digital_call, strike: 15, maturity: 0.5, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: uniform, s_max: 40}
stencil: {kind: forward_spacing}
boundary: {kind: dirichlet}
scheme: {kind: explicit_euler}
controller: {kind: fixed, steps: 10000}
cases:
  - {nodes: "uniform, 50", grid.intervals: 50}
  - {nodes: "patched, 38", grid: {kind: patch, s_max: 40, intervals: 30, window: [9.3, 20]}}
  - {nodes: "uniform, 70", grid.intervals: 70}
columns:
  nodes: label
  spot: {kind: nodes, margin: [1, 1]}
  price: {kind: price, margin: [1, 1]}
  exact: {kind: price, margin: [1, 1], report: exact}
  error: price - exact
claims:
  - text: 38 patched intervals are more accurate than 50 uniform ones (ratio of the largest errors)
    figure: >-
      largest(abs(error[nodes == 'patched, 38'])) / largest(abs(error[nodes == 'uniform, 50']))
    at_most: 1
    expect: holds
figure:
  - {x: spot, y: price, exact: exact, series: nodes, marks: lines, xlabel: spot S}
  - {x: spot, y: error, series: nodes, marks: lines, xlabel: spot S, ylabel: error of the price}
