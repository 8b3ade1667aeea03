title: A digital on uniform and patched grids, explicit Euler
source: >-
  M. Ashraf, N. A. Mir and S. Ahmad (2013), Space adaptive numerical scheme to solve Black-Scholes
  equation. Life Science Journal 10(1), 994–998.
finding: >-
  The uniform columns match and the patch columns come close, apart from two misprints. Every
  printed price is 0.006 or more too high: 20 equal intervals with the strike midway beat them all.
notes: >-
  The paper does not give its number of steps; 10,000 gives its uniform columns. A price is the
  value at the first node not below 15. The patch halves the intervals in [10, 20]. The further
  columns are ours: the true errors, the consistent stencil on the patch, a uniform grid with the
  strike midway, and the lesser share that space has of the two printed prices' errors.
option: {payoff: digital_call, strike: 15, maturity: 0.5, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: uniform, s_max: 40}
stencil: {kind: forward_spacing}
boundary: {kind: dirichlet}
scheme: {kind: explicit_euler}
controller: {kind: fixed, steps: 10000}
sweep:
  grid.intervals: [20, 40, 60, 80, 100, 120, 140, 160]
columns:
  uniform_intervals: grid.intervals
  uniform_price: {kind: price, at: 15, reading: next_node}
  uniform_change: previous(uniform_price) - uniform_price
  patch_intervals: patch_points - 1
  patch_price:
    kind: price
    at: 15
    reading: next_node
    set: &patch {grid.kind: patch, grid.window: [10, 20]}
  patch_change: previous(patch_price) - patch_price
  uniform_error: {kind: price, at: 15, reading: next_node, report: error}
  patch_error: {kind: price, at: 15, reading: next_node, report: error, set: *patch}
  consistent_error:
    kind: price
    at: 15
    reading: next_node
    report: error
    set: {<<: *patch, stencil: central}
  midway_error:
    kind: price
    at: 15
    report: error
    set: {grid.kind: midway, stencil: central}
    bind: {grid.spacing: 40 / uniform_intervals}
  share_of_space:
    formula: min(uniform_from_space / uniform_error, patch_from_space / patch_error)
    rounding: 1e-4
  # The paper's bound on the step is 1/(σ²α²β + r/2), with α the last node but two and β = 1/ΔS².
  # These two columns step right at it.
  uniform_error_at_bound:
    kind: price
    report: error
    norm: max
    set: {controller: {kind: fixed}, scheme.allow_unstable: true}
    bind: &bound {controller.step: 1 / (0.4^2 * (uniform_intervals - 2)^2 + 0.1 / 2)}
  patch_error_at_bound:
    kind: price
    report: error
    norm: max
    set: {<<: *patch, controller: {kind: fixed}, scheme.allow_unstable: true}
    bind: *bound
helpers:
  patch_points: {kind: points, set: *patch}
  uniform_from_space: &space {kind: price, at: 15, reading: next_node, report: error, due_to: space}
  patch_from_space: {<<: *space, set: *patch}
headings:
  uniform_intervals: $N$
  uniform_price: $C_{u,e}$
  uniform_change: dif
  patch_intervals: $L$
  patch_price: $C_{a,e}$
  patch_change: dif
published:
  table: ashraf2013_table1.csv
  keys: [uniform_intervals, patch_intervals]
  rules:
    - column: uniform_change
      rows: 3
      verdict: erratum
      misprint: previous(printed_uniform_price) - printed_uniform_price
      note: A misprint of 0.0161, the difference of the two printed prices.
    - column: patch_price
      rows: 3
      verdict: erratum
      misprint: previous(printed_patch_price) - printed_patch_change
      band: {absolute: 2.5e-4}
      note: A misprint of 0.5051, as the printed changes show. The gap of its column remains.
    - column: patch_price
      rows: 1
      verdict: close
      band: {absolute: 2.5e-3}
      note: &gap >-
        The paper does not say exactly how its patch is laid out. The gap shrinks as the grid is
        refined.
    - {column: patch_price, rows: 2, verdict: close, band: {absolute: 5e-4}, note: *gap}
    - column: patch_price
      rows: [3, 4, 5, 6, 7, 8]
      verdict: close
      band: {absolute: 2.5e-4}
      note: *gap
    - {column: patch_change, rows: 2, verdict: close, band: {absolute: 2.5e-3}, note: *gap}
    - column: patch_change
      rows: [3, 4, 5, 6, 7, 8]
      verdict: close
      band: {absolute: 2.5e-4}
      note: *gap
claims:
  - text: >-
      The patch is more accurate with fewer intervals (its error at 125 over the uniform one at 160)
    figure: patch_error[patch_intervals == 125] / last(uniform_error)
    at_most: 1
    expect: holds
  - text: The patched grid converges at second order, as its stencil would suggest
    figure: -fit(patch_intervals, patch_error)
    at_least: 1.8
    ours: true
    expect: fails
  - text: The prices are high because of space (its least share of an error)
    figure: smallest(share_of_space)
    at_least: 0.95
    ours: true
    expect: holds
  - text: With the strike midway between nodes, 160 equal intervals are within 4e-4
    figure: abs(last(midway_error))
    at_most: 4e-4
    ours: true
    expect: holds
  - text: >-
      The paper's bound on the explicit step is safe on these grids (the largest error of a run at
      it)
    figure: largest(max(uniform_error_at_bound, patch_error_at_bound))
    at_most: 0.2
    expect: holds
figure:
  - x: uniform_intervals
    y: {uniform_price: uniform, patch_price: patched}
    exact: uniform_price - uniform_error
    xlabel: intervals before patching
    ylabel: price at S = 15
  - x: uniform_intervals
    y: {uniform_error: uniform, patch_error: patched, abs(midway_error): "uniform, strike midway"}
    log: xy
    slopes: [-1]
    xlabel: intervals before patching
    ylabel: error
