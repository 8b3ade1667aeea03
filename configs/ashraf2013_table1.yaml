title: A digital on uniform and patched grids, explicit Euler
source: >-
  M. Ashraf, N. A. Mir and S. Ahmad (2013), Space adaptive numerical scheme to solve Black-Scholes
  equation. Life Science Journal 10(1), 994–998.
finding: >-
  Once the patch starts one cell early, all but four close cells and two misprints match. Every
  printed price is 0.006 or more too high: 20 equal intervals with the strike midway beat them all.
notes: >-
  The steps and the patch are inferred from the printed numbers. 10,000 steps give the uniform
  columns. The patch halves the intervals from N/4 to 3N/4 of its 5N/4, counted from 1 and both
  included, so it starts one cell below 10 and the grid ends half a cell below 40. A price is the
  value at the first node not below 15. The further columns are ours: the true errors, the
  consistent stencil on the patch, a uniform grid with the strike midway, and the lesser share that
  space has of the two printed prices' errors.
option: {payoff: digital_call, strike: 15, maturity: 0.5, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: uniform, s_max: 40, intervals: N}
stencil: {kind: forward_spacing}
boundary: {kind: dirichlet}
scheme: {kind: explicit_euler}
controller: {kind: fixed, steps: 10000}
sweep:
  N: [20, 40, 60, 80, 100, 120, 140, 160]
columns:
  uniform_intervals: grid.intervals
  uniform_price: {kind: price, at: K, reading: next_node}
  uniform_change: previous(uniform_price) - uniform_price
  patch_intervals: patch_points - 1
  patch_price:
    kind: price
    at: K
    reading: next_node
    set: &patch
      grid:  # node i, less half a cell for each halved interval below it
        kind: formula
        intervals: 5/4 * N
        nodes: i = 5/4 * N * x;  40 / N * (i - min(max(i - N/4 + 1, 0), N/2 + 1) / 2)
  patch_change: previous(patch_price) - patch_price
  uniform_error: {kind: price, at: K, reading: next_node, report: error}
  patch_error: {kind: price, at: K, reading: next_node, report: error, set: *patch}
  consistent_error:
    kind: price
    at: K
    reading: next_node
    report: error
    set: {<<: *patch, stencil: central}
  midway_error:
    kind: price
    at: K
    report: error
    set: {grid.kind: midway, grid.spacing: 40 / N, stencil: central}
  share_of_space:
    formula: min(uniform_from_space / uniform_error, patch_from_space / patch_error)
    rounding: 1e-4
  # The paper's bound on the step is 1/(σ²α²β + r/2), with α the last node but two and β = 1/ΔS².
  # These two columns step right at it.
  uniform_error_at_bound:
    kind: price
    report: error
    norm: max
    set: &bound
      controller: {kind: fixed, step: 1 / (sigma^2 * (N - 2)^2 + r / 2)}
      scheme.allow_unstable: true
  patch_error_at_bound:
    kind: price
    report: error
    norm: max
    set: {<<: [*patch, *bound]}
helpers:
  patch_points: {kind: points, set: *patch}
  uniform_from_space: &space {kind: price, at: K, reading: next_node, report: error, due_to: space}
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
      note: A misprint of 0.5051, as the printed changes show.
    - column: patch_price
      rows: 1
      verdict: close
      band: {absolute: 1.5e-4}
      note: The patch is inferred, and so are the steps. No gap is above 1.3 units of the last digit.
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
