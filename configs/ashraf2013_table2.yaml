title: A digital on uniform and patched grids, implicit Euler
source: >-
  M. Ashraf, N. A. Mir and S. Ahmad (2013), Space adaptive numerical scheme to solve Black-Scholes
  equation. Life Science Journal 10(1), 994–998.
notes: >-
  The steps and the patch are inferred from the printed numbers. 100 steps give the uniform columns,
  and the patch is that of Table 1. A price is the value at the first node not below 15. The further
  columns are ours: the true errors, the consistent stencil on the patch, a uniform grid with the
  strike midway, and the lesser share that space has of the two printed prices' errors.
option: {payoff: digital_call, strike: 15, maturity: 0.5, cash: 1}
market: {rate: 0.1, volatility: 0.4}
grid: {kind: uniform, s_max: 40, intervals: N}
stencil: {kind: forward_spacing}
boundary: {kind: dirichlet}
scheme: {kind: implicit_euler}
controller: {kind: fixed, steps: 100}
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
helpers:
  patch_points: {kind: points, set: *patch}
  uniform_from_space: &space {kind: price, at: K, reading: next_node, report: error, due_to: space}
  patch_from_space: {<<: *space, set: *patch}
headings:
  uniform_intervals: $N$
  uniform_price: $C_{u,i}$
  uniform_change: dif
  patch_intervals: $L$
  patch_price: $C_{a,i}$
  patch_change: dif
published:
  table: ashraf2013_table2.csv
  keys: [uniform_intervals, patch_intervals]
  rules:
    - column: patch_price
      rows: [3, 6, 8]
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
