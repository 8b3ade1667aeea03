title: "One asset: adaptive against uniform grids"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The grids and tolerances are ours. The paper gives each method the smallest domain that leaves the
  largest error near the strike, without naming it; we use 8K for all. The smoothing and the bound
  on the spacing are those inferred from Table 1.
option: {payoff: call, strike: 20, maturity: 2}
market: {rate: 0.05, volatility: 0.3}
grid: {kind: uniform, s_max: 160}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: fixed, step: 0.0002}
pilot: {volatility: sigma}
cases:
  - method: FD2
    sweep: {grid.intervals: [60, 164, 404, 804, 1604, 3204]}
  - method: adaptive FD2
    grid: &adaptive {kind: adaptive, s_max: 160, smoothing_passes: 15, max_growth: 10}
    sweep: {grid.tolerance: [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]}
  - method: FD6G2
    stencil: &sixth {kind: central, order: 6}
    second_grid: &fine {until: 35 * 0.0002, constant: 40, min_refinement: 4, width: 3}
    sweep: {grid.intervals: [60, 100, 164, 244, 404]}
  - method: adaptive FD6G2
    grid: *adaptive
    stencil: *sixth
    second_grid: *fine
    sweep: {grid.tolerance: [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9]}
columns:
  method: label
  tolerance: grid.tolerance
  points: {kind: points}
  fine_points: {kind: fine_points}
  # At the tightest tolerances, rounding in the pilot moves the nodes a little.
  error: {kind: price, report: error, norm: max, window: [0, 60], rounding: 0.01}
claims:
  - text: >-
      Adaptive FD6G2 needs fewer points than each other method for an error of 1e-5 (its ratio to
      the best of them)
    figure: >-
      needed(points[method == 'adaptive FD6G2'], error[method == 'adaptive FD6G2'], 1e-5) / min(
      needed(points[method == 'FD6G2'], error[method == 'FD6G2'], 1e-5),
      needed(points[method == 'adaptive FD2'], error[method == 'adaptive FD2'], 1e-5),
      needed(points[method == 'FD2'], error[method == 'FD2'], 1e-5))
    at_most: 1
    expect: holds
  - text: Adaptive FD6G2 converges at a slope of at least 5
    figure: -slope(points[method == 'adaptive FD6G2'], error[method == 'adaptive FD6G2'])
    at_least: 5
    expect: fails
figure:
  x: points
  y: error
  series: method
  log: xy
  slopes: [-2, -6]
  level: 1e-5
  level_label: target
  ylabel: largest error for S ≤ 3K
