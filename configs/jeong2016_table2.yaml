title: Steps and errors of step doubling
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: A step here is a pair, 2Δτ. The ratio is the error of a single step over the row's error.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250, spacing: 1/3}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1}
sweep:
  controller.tolerance: [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
columns:
  tolerance: controller.tolerance
  min_step: {kind: step, which: smallest}
  max_step: {kind: step, which: largest, rounding: 1e-3}
  steps: {kind: work, count: steps, rounding: 5e-3}
  rmse: {kind: price, report: error, norm: rms, window: [90, 110], rounding: 1e-5}
  ratio: {formula: one_step_rmse / rmse, rounding: 1e-5}
  one_step_rmse:
    kind: price
    report: error
    norm: rms
    window: [90, 110]
    set: {controller: {kind: fixed, steps: 1}}
helpers:
  late_rmse: {kind: late, measure: {kind: price, report: error, norm: rms, window: [90, 110]}}
  wrong_one_step:
    kind: wrong_reference
    report: error
    norm: rms
    window: [90, 110]
    set: {controller: {kind: fixed, steps: 1}}
    # The closed form with N(d − σ√τ) in place of N(d).
    reference: 100 * exp(-r*T) * normal_cdf((log(S/K) + (r - 1.5*sigma^2)*T) / (sigma*sqrt(T)))
headings:
  tolerance: Tolerance
  min_step: min Δτ_0
  max_step: max Δτ_0
  steps: $N_τ$
  rmse: RMSE
  ratio: Ratio
published:
  table: jeong2016_table2.csv
  keys: tolerance
  rules:
    - column: rmse
      rows: [1, 5]
      verdict: erratum
      slip: late_rmse
      note: The run went on for one more pair of steps after it had reached expiry.
    - column: rmse
      rows: [6, 7]
      verdict: erratum
      slip: late_rmse
      band: {relative: 1e-5}
      note: >-
        The run went on for one more pair of steps after it had reached expiry. Rounding over so
        many steps moves the seventh digit.
    - column: ratio
      rows: [2, 3, 4]
      verdict: erratum
      slip: wrong_one_step / rmse
      note: >-
        The single step's error was taken from Table 1's wrong exact value, which gives 2.22022. The
        text's 2.20437414 is right.
    - column: ratio
      rows: [1, 5]
      verdict: erratum
      slip: wrong_one_step / late_rmse
      note: The same 2.22022, over the error of a run that went past expiry.
    - column: ratio
      rows: [6, 7]
      verdict: erratum
      slip: wrong_one_step / late_rmse
      band: {relative: 1e-5}
      note: The same 2.22022, over the error of a run that went past expiry.
    - column: max_step
      rows: [6, 7]
      verdict: close
      band: {relative: 2e-4}
      note: "Rounding steers the controller over so many steps, and moves this figure a little."
    - column: steps
      rows: 7
      verdict: close
      band: {relative: 2e-3}
      note: "Rounding steers the controller over so many steps, and moves this figure a little."
claims:
  - text: Step doubling is about 40 times as accurate as a single step
    figure: last(ratio)
    at_least: 35
    at_most: 45
    expect: holds
figure:
  - {x: tolerance, y: rmse, log: xy, ylabel: RMS error on 90 ≤ S ≤ 110}
  - {x: tolerance, y: steps, log: xy, slopes: [-0.5], ylabel: steps N_τ}
