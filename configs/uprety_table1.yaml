title: Steps of super-time-stepping, and whether they are stable
source: K. N. Uprety, H. Khanal and A. Upreti, Super-time-stepping scheme for option pricing.
finding: >-
  The printed counts of supersteps contradict the paper's equation 13, and all six blow up. With
  that equation the scheme is accurate, and gains much only with little damping.
notes: >-
  The paper gives no grid. We take the explicit step 1/20480 from its first row, and the finest grid
  on which that step meets its stability condition. The counts follow its equation 13. The last
  columns run the counts ⌈20480(1 − ν)/N²⌉ that it prints, and a damping a twentieth as large.
option: {payoff: call, strike: 10, maturity: 1}
market: {rate: 0.2, volatility: 0.25}
grid: {kind: uniform, s_max: 20, intervals: 572}
boundary: {kind: dirichlet}
scheme: {kind: chebyshev}
controller: {kind: largest_stable, explicit_step: 1/20480}
sweep:
  scheme.stages, scheme.damping:
    [[1, 0], [4, 0.20], [4, 0.15], [6, 0.10], [6, 0.15], [8, 0.10], [8, 0.15]]
columns:
  stages: scheme.stages
  damping: scheme.damping
  supersteps: {kind: work, count: steps}
  substeps: {kind: work, count: stages}
  error: &error {kind: price, report: error, norm: max, window: [0, 15]}
  short_supersteps: &short ceil(20480 * (1 - damping) / stages^2)
  short_error:
    <<: *error
    set: {controller: {kind: fixed}, scheme.allow_unstable: true}
    bind: {controller.steps: *short}
    rounding: 1e3  # what blows up is rounding error
  light_substeps: {kind: work, count: stages, bind: {scheme.damping: damping / 20}}
  light_error: {<<: *error, bind: {scheme.damping: damping / 20}}
headings: {stages: Superstep, damping: ν, supersteps: $N$-steps, substeps: $t$-steps}
published:
  table: uprety_table1.csv
  keys: [stages, damping]
  rules:
    - column: supersteps
      verdict: erratum
      slip: short_supersteps
      note: &cause >-
        The count is ⌈20480(1 − ν)/N²⌉, against the paper's own equation 13. With it the scheme
        blows up.
    - {column: substeps, verdict: erratum, slip: short_supersteps * stages, note: *cause}
claims:
  - text: The printed counts give stable runs (the smallest of their errors)
    figure: smallest(short_error[stages > 1])
    at_most: 1
    expect: fails
  - text: >-
      At the table's dampings, N stages are N times as fast as explicit Euler (the best speed-up
      over N)
    figure: largest((first(substeps) / substeps / stages)[stages > 1])
    at_least: 0.9
    expect: fails
  - text: With the counts of equation 13 every error is below 1e-3
    figure: largest(error)
    at_most: 1e-3
    ours: true
    expect: holds
  - text: Less damping gives real gains (the best speed-up with a twentieth of ν)
    figure: first(substeps) / smallest(light_substeps)
    at_least: 4
    ours: true
    expect: holds
figure:
  x: stages
  y: {substeps: equation 13}
  series: damping
  legend: ν = {damping}
  marks: points
  log: y
  xlabel: stages N
  ylabel: substeps in all
