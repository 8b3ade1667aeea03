title: "One asset: convergence of FD2, FD6 and FD6G2"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The grids are ours; each has the strike midway between nodes. So is the wider second grid, which
  shows why the paper's stalls on the finest grid. Slopes run from the first point to the last, as
  the paper takes them.
option: {payoff: call, strike: 20, maturity: 2}
market: {rate: 0.05, volatility: 0.3}
grid: {kind: uniform, s_max: 160}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: fixed, step: 0.0002}
cases:
  - {method: FD2, stencil: {kind: central, order: 2}}
  - {method: FD6, stencil: &sixth {kind: central, order: 6}}
  - method: FD6G2
    stencil: *sixth
    second_grid: &fine {until: 35 * 0.0002, constant: 40, min_refinement: 4, width: 3}
  - {method: "FD6G2, six nodes a side", stencil: *sixth, second_grid: {<<: *fine, width: 6}}
sweep:
  grid.intervals: [60, 100, 164, 244, 404, 804]
columns:
  method: label
  points: {kind: points}
  fine_points: {kind: fine_points}
  error: {kind: price, report: error, norm: max, window: [0, 60]}
claims:
  - text: FD2 converges at second order
    figure: -slope(points[method == 'FD2'], error[method == 'FD2'])
    at_least: 1.8
    at_most: 2.2
    expect: holds
  - text: FD6 on one grid converges at second order too
    figure: -slope(points[method == 'FD6'], error[method == 'FD6'])
    at_least: 1.8
    at_most: 2.2
    expect: holds
  - text: FD6G2 converges at a slope of at least 5, up to 405 points
    figure: >-
      -slope(points[method == 'FD6G2' and points <= 405], error[method == 'FD6G2' and points <=
      405])
    at_least: 5
    expect: holds
  - text: FD6G2 keeps that slope up to 805 points
    figure: -slope(points[method == 'FD6G2'], error[method == 'FD6G2'])
    at_least: 5
    ours: true
    expect: fails
  - text: With six nodes a side it does
    figure: >-
      -slope(points[method == 'FD6G2, six nodes a side'], error[method == 'FD6G2, six nodes a
      side'])
    at_least: 5
    ours: true
    expect: holds
figure:
  x: points
  y: error
  series: method
  log: xy
  slopes: [-2, -6]
  ylabel: largest error for S ≤ 3K
