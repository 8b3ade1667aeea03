title: "Two assets: convergence of FD2 and FD6G2"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The grids are ours. The reference is a quadrature, in place of the paper's fine solve. Errors are
  in units of K; `error` is over the window of Table 1.
option: {payoff: basket_call, strike: 20, maturity: 2, weight: 0.5, weight2: 0.5}
# The volatility matrix [[0.3, 0.05], [0.05, 0.3]], in a form that --set can change.
market: {rate: 0.05, volatility: sqrt(0.0925), volatility2: sqrt(0.0925), correlation: 0.03/0.0925}
grid: {kind: uniform}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: growing, min_step: 0.0002, hold: 35, factor: 1.2, max_step: 0.0008}
cases:
  - method: FD2
    grid.s_max: 240
    sweep: {grid.intervals: [45, 63, 93, 141, 201]}
  - method: FD6G2
    grid.s_max: 320
    stencil: {kind: central, order: 6}
    second_grid: {until: 35 * 0.0002, constant: 40, min_refinement: 4, width: 3}
    sweep: {grid.intervals: [60, 84, 116, 164, 228, 324]}
columns:
  method: label
  points: {kind: points}
  fine_points: {kind: fine_points}
  error: window_error / K
  inner_error: inner / K
  whole_error: whole / K
helpers:
  window_error: {kind: price, report: error, norm: max, window: [10, 30]}
  inner: {kind: price, report: error, norm: max, margin: [4, 4]}
  whole: {kind: price, report: error, norm: max}
claims:
  - text: FD2 converges at second order
    figure: -slope(points[method == 'FD2'], error[method == 'FD2'])
    at_least: 1.8
    at_most: 2.2
    expect: holds
  - text: FD6G2 converges at a slope of at least 4.5 in Table 1's window
    figure: -slope(points[method == 'FD6G2'], error[method == 'FD6G2'])
    at_least: 4.5
    expect: holds
  - text: FD6G2 converges at a slope of at least 4.5 over all inner nodes
    figure: -slope(points[method == 'FD6G2'], inner_error[method == 'FD6G2'])
    at_least: 4.5
    expect: fails
figure:
  - title: "The window of Table 1"
    x: points
    y: error
    series: method
    log: xy
    slopes: [-2, -6]
    xlabel: points on each axis
    ylabel: largest error / K
  - title: Larger regions
    x: points
    y: {inner_error: inner nodes, whole_error: all nodes}
    series: method
    log: xy
    xlabel: points on each axis
    ylabel: largest error / K
