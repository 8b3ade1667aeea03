title: Step doubling against equal steps
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: >-
  The numbers of equal steps are settings that the authors chose, to match each adaptive run's
  error. The ten million steps are taken once and serve three rows.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250, spacing: 1/3}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1}
cases:
  - {tolerance: 1e-2, method: adaptive, controller.tolerance: 1e-2}
  - {tolerance: 1e-2, method: uniform, controller: {kind: fixed, steps: 9}}
  - {tolerance: 1e-3, method: adaptive, controller.tolerance: 1e-3}
  - {tolerance: 1e-3, method: uniform, controller: {kind: fixed, steps: 207}}
  - {tolerance: 1e-4, method: adaptive, controller.tolerance: 1e-4}
  - {tolerance: 1e-4, method: uniform, controller: {kind: fixed, steps: 476}}
  - {tolerance: 1e-5, method: adaptive, controller.tolerance: 1e-5}
  - {tolerance: 1e-5, method: uniform, controller: {kind: fixed, steps: 2144}}
  - {tolerance: 1e-6, method: adaptive, controller.tolerance: 1e-6}
  - {tolerance: 1e-6, method: uniform, controller: {kind: fixed, steps: 1e7}}
  - {tolerance: 1e-7, method: adaptive, controller.tolerance: 1e-7}
  - {tolerance: 1e-7, method: uniform, controller: {kind: fixed, steps: 1e7}}
  - {tolerance: 1e-8, method: adaptive, controller.tolerance: 1e-8}
  - {tolerance: 1e-8, method: uniform, controller: {kind: fixed, steps: 1e7}}
columns:
  tolerance: label
  method: label
  rmse: {kind: price, report: error, norm: rms, window: [90, 110], rounding: 1e-5}
  steps: {kind: work, count: steps, rounding: 5e-3}
  seconds: {kind: seconds}
  solves: {kind: work, count: solves, rounding: 5e-3}
helpers:
  late_rmse: {kind: late, measure: {kind: price, report: error, norm: rms, window: [90, 110]}}
headings: {tolerance: tol, rmse: RMSE, steps: $N_τ$, seconds: CPU time}
published:
  table: jeong2016_table8.csv
  keys: [tolerance, method]
  rules:
    - {column: seconds, verdict: timing, note: Times on the authors' machine.}
    - column: rmse
      rows: [1, 9, 11, 13]
      verdict: erratum
      slip: late_rmse
      note: The run went on for one more pair of steps after it had reached expiry.
    - column: steps
      rows: 13
      verdict: close
      band: {relative: 2e-3}
      note: "Rounding steers the controller over so many steps, and moves this figure a little."
    - column: steps
      rows: 14
      verdict: erratum
      misprint: previous(printed_steps, 2)
      note: A zero is missing. The row has the error and the time of the ten million steps above it.
claims:
  - text: At tolerances of 1e-5 and above, equal steps need fewer solves (the largest ratio)
    figure: largest((solves / previous(solves))[method == 'uniform' and tolerance >= 1e-5])
    at_most: 1
    expect: holds
  - text: >-
      At 1e-6 and below, step doubling is more accurate than ten million equal steps (the best ratio
      of errors)
    figure: smallest((previous(rmse) / rmse)[method == 'uniform' and tolerance <= 1e-6])
    at_most: 1
    expect: fails
figure:
  - {x: steps, y: rmse, series: method, log: xy, xlabel: steps N_τ,
     ylabel: RMS error on 90 ≤ S ≤ 110}
  - title: The longer runs
    where: steps > 1000
    x: steps
    y: rmse
    series: method
    log: x
    xlabel: steps N_τ
    ylabel: RMS error on 90 ≤ S ≤ 110
