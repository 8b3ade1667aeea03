title: Crank–Nicolson and TR-BDF2 on an American put
source: F. Le Floc'h (2010), TR-BDF2 for stable American option pricing. Draft of 16 June 2010.
further: true
finding: The rows with projection match to eight decimals. Those with PSOR come close.
notes: >-
  Errors are from the paper's limit on this grid, for r = 5%. Exact solves stand in for its PSOR.
  It does not say how `SOR C RAN` is damped; a restart in every step is inferred from its prices.
option: {payoff: put, exercise: american, strike: 100, maturity: 1}
market: {rate: 0.05, volatility: 0.2}
grid: {kind: uniform, s_max: 500, intervals: 500}
scheme: {kind: crank_nicolson, damping_steps: 0}
controller: fixed
early_exercise: {kind: brennan_schwartz, subcell: false}
cases:
  - {method: CN, early_exercise: projection}
  - {method: TRBDF2, early_exercise: projection, scheme: &tr_bdf2 {kind: tr_bdf2, alpha: 0.5}}
  - {method: RE TRBDF2, early_exercise: projection, scheme: *tr_bdf2,
     richardson: {orders: 1, refine: time}}
  - {method: SOR CN}
  - {method: SOR C RAN, scheme.restart: 2, scheme.damping_steps: 1}
  - {method: SOR TRBDF2, scheme: *tr_bdf2}
sweep:
  controller.steps: [20, 40, 80, 160, 320, 640, 1280, 2560, 5120, 10240]
helpers: {coarsest_steps: controller.steps}
columns:
  steps: coarsest_steps * (1 + (method == 'RE TRBDF2'))
  method: label
  price: {kind: price, at: 100}
  error: {kind: price, at: 100, report: error, against: 6.0874933186, norm: max, rounding: 0.01}
published:
  table: lefloch2010_table1.csv
  keys: [steps, method]
  rules:
    - column: [price, error]
      rows: method == 'SOR CN' or method == 'SOR C RAN' or method == 'SOR TRBDF2'
      verdict: close
      band: {absolute: 3e-5}
      note: The paper gives neither PSOR's settings nor the damping of C RAN.
claims:
  - {text: Exact TR-BDF2 is within 1e-4 from 40 steps on, at_most: 1e-4, ours: true, expect: holds,
     figure: "largest(error[method == 'SOR TRBDF2' and steps >= 40])"}
figure:
  - &panel
    title: Projection after each step
    x: steps
    y: error
    series: method
    lines: [CN, TRBDF2, RE TRBDF2]
    log: xy
    slopes: -1
  - {<<: *panel, title: Exercise within each solve, lines: [SOR CN, SOR C RAN, SOR TRBDF2], slopes: -2}
