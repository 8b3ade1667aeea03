title: "Two assets: adaptive in space and time"
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
finding: >-
  A second grid does restore a high order, and the printed grids and second-order local errors come
  back. The sixth-order local errors are about 2.7 times ours, for a reason that we have not found.
notes: >-
  The paper leaves the details of its adaptivity to another one. Three settings are inferred from
  its printed counts of points: 15 passes of smoothing, a spacing of at most ten times the pilot's,
  and a pilot of 41 points for second order. Two are inferred from its local errors: they are read
  inside the error's window, and with the boundary closures on both grids.
  The reference is a quadrature. The error is in units of K, over [0.5K, 1.5K] on both axes.
option: {payoff: basket_call, strike: 20, maturity: 2, weight: 0.5, weight2: 0.5}
# The volatility matrix [[0.3, 0.05], [0.05, 0.3]], in a form that --set can change.
market: {rate: 0.05, volatility: sqrt(0.0925), volatility2: sqrt(0.0925), correlation: 0.03/0.0925}
grid: {kind: adaptive, intervals: 60, smoothing_passes: 15, max_growth: 10}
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
    grid.intervals: 40
    sweep:
      grid.tolerance, controller.tolerance: [[1e-3, 1e-3], [5e-4, 5e-4], [1e-4, 1e-4]]
columns:
  order: stencil.order
  space_tolerance: grid.tolerance
  time_tolerance: controller.tolerance
  tau_third: &tau {kind: space_error, thirds: 1, window: [10, 30], closures: true, rounding: 1e-3}
  tau_two_thirds: {<<: *tau, thirds: 2}
  tau_end: {<<: *tau, thirds: 3}
  points: {kind: points}
  fine_points: {kind: fine_points}
  seconds: {kind: seconds}
  error: window_error / K
  steps: {kind: work, count: steps}
helpers:
  window_error: {kind: price, report: error, norm: max, window: [10, 30]}
headings:
  space_tolerance: ε_h
  time_tolerance: ε_t
  tau_third: $|τ_h(T/3)|$
  tau_two_thirds: $|τ_h(2T/3)|$
  tau_end: $|τ_h(T)|$
  points: $N_a$
  seconds: Time(s)
  error: Error
published:
  table: linde2006_table1.csv
  keys: [order, space_tolerance, time_tolerance]
  rules:
    - {column: seconds, verdict: timing, note: Times on the authors' machine.}
    - column: points
      verdict: close
      band: {relative: 0.03}
      note: One count is a step of four away, and the others match with the inferred settings.
    - column: fine_points
      rows: [1, 2, 3, 4, 5, 6, 7]
      verdict: open
      pinned: [47, 47, 55, 75, 83, 103, 103]
      note: >-
        The printed counts are 4k + 1, so they leave out the border and keep the node at zero.
        Counted so, ours match at 53 and 61 points. At 29 and 77 the paper's box has one coarse
        interval fewer, and at 37 three, which suggests wider cells near zero than ours.
    - column: error
      verdict: close
      band: {ratio: [0, 3]}
      note: The nodes differ, and so does the reference.
    - column: [tau_third, tau_two_thirds, tau_end]
      rows: [8, 9, 10]
      verdict: close
      band: {relative: 0.06}
      note: The paper does not give its nodes, nor over which of them it takes this maximum.
    - column: tau_third
      rows: &sixth [1, 2, 3, 4, 5, 6, 7]
      verdict: open
      pinned: [1.110e-3, 1.095e-3, 4.691e-4, 1.539e-4, 3.592e-5, 1.050e-5, 1.050e-5]
      note: &unknown >-
        Ours are 0.25 to 0.54 of the printed ones, and fall with them, through the drop from 53 to
        61 points where a closure leaves the window. No one factor fits all, so another divisor
        than 2^p − 1 is not the whole cause. Wider windows scatter the ratios from 0.3 to 3.6. The
        wider cells that the fine grid's counts suggest would explain a factor of about 1.5.
    - column: tau_two_thirds
      rows: *sixth
      verdict: open
      pinned: [5.970e-4, 5.812e-4, 2.291e-4, 1.027e-4, 1.025e-5, 5.835e-6, 5.839e-6]
      note: *unknown
    - column: tau_end
      rows: *sixth
      verdict: open
      pinned: [3.798e-4, 3.756e-4, 1.754e-4, 5.102e-5, 8.104e-6, 2.423e-6, 2.424e-6]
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
