title: "Two assets: adaptive in space and time"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The paper leaves the details of its adaptivity to another one, so our grids are not quite its
  grids. The reference is a quadrature. The error is in units of K, over [0.5K, 1.5K] on both axes.
option: {payoff: basket_call, strike: 20, maturity: 2, weight: 0.5, weight2: 0.5}
# The volatility matrix [[0.3, 0.05], [0.05, 0.3]], in a form that --set can change.
market: {rate: 0.05, volatility: sqrt(0.0925), volatility2: sqrt(0.0925), correlation: 0.03/0.0925}
grid: {kind: adaptive, intervals: 60}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: planned}
solver: {kind: kronecker}  # the paper's is gmres_ilu
pilot: {volatility: 0.3}
cases:
  - stencil: {kind: central, order: 6}
    grid.s_max: 320
    second_grid: {until: 35 * 0.0002, constant: 40, min_refinement: 4, width: 3}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-3, 1e-3], [5e-4, 5e-4], [1e-4, 1e-4], [1e-5, 1e-5], [5e-6, 5e-6], [1e-6, 1e-6],
         [1e-6, 1e-4]]
  - stencil: {kind: central, order: 2}
    grid.s_max: 240
    sweep:
      grid.tolerance, controller.tolerance: [[1e-3, 1e-3], [5e-4, 5e-4], [1e-4, 1e-4]]
columns:
  order: stencil.order
  space_tolerance: grid.tolerance
  time_tolerance: controller.tolerance
  tau_third: {kind: space_error, thirds: 1, rounding: 1e-4}
  tau_two_thirds: {kind: space_error, thirds: 2, rounding: 1e-4}
  tau_end: {kind: space_error, thirds: 3, rounding: 1e-4}
  points: {kind: points}
  fine_points: {kind: fine_points}
  seconds: {kind: seconds}
  error: window_error / 20
  steps: {kind: work, count: steps}
helpers:
  window_error: {kind: price, report: error, norm: max, window: [10, 30]}
published:
  table: linde2006_table1.csv
  keys: [order, space_tolerance, time_tolerance]
  rules:
    - {column: seconds, verdict: timing, note: Times on the authors' machine.}
    - column: [points, fine_points]
      verdict: close
      band: {relative: 0.45}
      note: >-
        The paper does not say how it smooths and bounds its error estimate, which sets the grid.
    - column: error
      verdict: close
      band: {ratio: [0, 3]}
      note: The grids differ, and so does the reference.
    - column: tau_third
      verdict: open
      pinned:
        [1.157e-3, 5.511e-4, 1.713e-4, 1.809e-5, 1.049e-5, 2.774e-6, 2.777e-6, 1.442e-3, 7.133e-4,
         1.454e-4]
      note: &unknown >-
        The paper does not say over which nodes it takes this maximum. Ours covers those where the
        stencil has its full order. Adding the boundary closures, or keeping to the error's window,
        brings some cells nearer and moves others away.
    - column: tau_two_thirds
      verdict: open
      pinned:
        [2.912e-4, 1.167e-4, 4.973e-5, 1.053e-5, 6.675e-6, 2.160e-6, 2.160e-6, 1.138e-3, 6.100e-4,
         1.587e-4]
      note: *unknown
    - column: tau_end
      verdict: open
      pinned:
        [1.152e-4, 4.808e-5, 2.688e-5, 8.058e-6, 5.771e-6, 2.075e-6, 2.076e-6, 1.612e-3, 8.466e-4,
         2.053e-4]
      note: *unknown
claims:
  - text: >-
      For high accuracy sixth order needs far fewer points (61 against 305 in the paper; our ratio)
    figure: first(points[space_tolerance == 5e-6]) / last(points)
    at_most: 0.5
    expect: holds
  - text: Loosening ε_t from 1e-6 to 1e-4 loses little accuracy (ratio of errors)
    figure: last(error[space_tolerance == 1e-6]) / first(error[space_tolerance == 1e-6])
    at_most: 2
    expect: holds
  - text: And it takes less than a quarter of the steps
    figure: last(steps[space_tolerance == 1e-6]) / first(steps[space_tolerance == 1e-6])
    at_most: 0.25
    expect: holds
figure:
  x: points
  y: error
  series: order
  legend: "order {order}"
  log: xy
  slopes: [-2, -6]
  xlabel: points on each axis
  ylabel: largest error / K
