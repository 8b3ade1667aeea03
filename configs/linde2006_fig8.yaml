title: "Two assets: convergence of adaptive FD2 and adaptive FD6G2"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The tolerances are ours, and the smoothing and the bound on the spacing are those inferred from
  Table 1. The reference is a quadrature, in place of the paper's fine solve. Errors
  are in units of K; `error` is over the window of Table 1.
option: {payoff: basket_call, strike: 20, maturity: 2, weight: 0.5, weight2: 0.5}
# The volatility matrix [[0.3, 0.05], [0.05, 0.3]], in a form that --set can change.
market: {rate: 0.05, volatility: sqrt(0.0925), volatility2: sqrt(0.0925), correlation: 0.03/0.0925}
grid: {kind: adaptive, intervals: 60, smoothing_passes: 15, max_growth: 10}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: growing, min_step: 0.0002, hold: 35, factor: 1.2, max_step: 0.0008}
pilot: {volatility: 0.3}
cases:
  - method: adaptive FD2
    grid.s_max: 240
    sweep: {grid.tolerance: [1e-2, 3e-3, 1e-3, 3e-4, 1e-4]}
  - method: adaptive FD6G2
    grid.s_max: 320
    stencil: {kind: central, order: 6}
    second_grid: {until: 35 * 0.0002, constant: 40, min_refinement: 4, width: 3}
    sweep: {grid.tolerance: [1e-3, 1e-4, 1e-5, 1e-6, 1e-7]}
columns:
  method: label
  tolerance: grid.tolerance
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
  - text: Adaptive FD6G2 converges at a slope of at least 4.5 in Table 1's window
    figure: -slope(points[method == 'adaptive FD6G2'], error[method == 'adaptive FD6G2'])
    at_least: 4.5
    expect: holds
  - text: And over all inner nodes
    figure: -slope(points[method == 'adaptive FD6G2'], inner_error[method == 'adaptive FD6G2'])
    at_least: 4.5
    expect: holds
  - text: For an error of 1e-5 it needs at most half the points per axis of adaptive FD2
    figure: >-
      needed(points[method == 'adaptive FD6G2'], error[method == 'adaptive FD6G2'], 1e-5)
      / needed(points[method == 'adaptive FD2'], error[method == 'adaptive FD2'], 1e-5)
    at_most: 0.5
    expect: holds
figure:
  - title: "The window of Table 1"
    x: points
    y: error
    series: method
    log: xy
    slopes: [-2, -6]
    level: 1e-5
    level_label: target
    xlabel: points on each axis
    ylabel: largest error / K
  - title: Larger regions
    x: points
    y: {inner_error: inner nodes, whole_error: all nodes}
    series: method
    log: xy
    xlabel: points on each axis
    ylabel: largest error / K
