title: Four ways to impose early exercise
source: J. Toivanen (2010), Finite difference methods for early exercise options.
  Encyclopedia of Quantitative Finance, Wiley.
further: true
finding: Every error and ratio matches. Its counts of iterations rest on rules that it omits.
notes: Errors are from the paper's reference, for r = 10%. PSOR's factor and tolerance are ours.
option: {payoff: put, exercise: american, strike: 100, maturity: 0.25}
market: {rate: 0.1, volatility: 0.2}
grid: {kind: stretched, s_max: 400, share: 0.4}
stencil: {slope: wide, upwind: true}
boundary: {kind: dirichlet, low: K, high: 0}
scheme: {kind: crank_nicolson, damping_steps: 4, damping: whole}
controller: {kind: given, times: "T * max(n / (2*m - 4), (n - 2) / (m - 2))^2"}
early_exercise: {kind: brennan_schwartz, subcell: false}
sweep:
  controller.steps, grid.intervals: [[18, 80], [34, 160], [66, 320], [130, 640], [258, 1280]]
columns:
  steps: controller.steps
  intervals: grid.intervals
  explicit_error:
    <<: &error {kind: price, at: 100, report: error, against: 3.0701067}
    set: {early_exercise: projection}
  explicit_ratio: previous(explicit_error) / explicit_error
  implicit_error: *error
  implicit_ratio: previous(implicit_error) / implicit_error
  penalty_iterations:
    <<: &count {kind: work, count: iterations, rounding: 0.01}
    set: {early_exercise: penalty}
    bind: {early_exercise.factor: (T * (1 - ((steps - 3) / (steps - 2))^2))^-2}
  psor_iterations: {<<: *count, set: {early_exercise: {kind: psor, omega: 1.5, tolerance: 1e-7}}}
headings:
  steps: $m$
  intervals: $p$
  explicit_error: Projection Error
  explicit_ratio: Projection Ratio
  implicit_error: Exact Error
  implicit_ratio: Exact Ratio
published:
  table: toivanen2010_table1.csv
  keys: [steps, intervals]
  rules:
    - {column: penalty_iterations, verdict: close, band: {relative: 0.02},
       note: Newton's stopping rule is not stated.}
    - {column: psor_iterations, verdict: close, band: {ratio: [0.5, 2]},
       note: PSOR's factor and tolerance are not stated.}
claims:
  - {text: Exact solves keep order 2, figure: last(implicit_ratio), at_least: 3.7, expect: holds}
figure: {x: steps, y: {-explicit_error: projection, -implicit_error: exact solve}, log: xy,
         xlabel: steps m, ylabel: size of the error, slopes: [-1, -2]}
