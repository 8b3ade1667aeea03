title: The local error in time, before and after the steps are planned
source: >-
  G. Linde, J. Persson and L. von Sydow (2006), High-order adaptive space-discretizations for the
  Black–Scholes equation. Preprint of 19 April 2006.
notes: >-
  The line marks ε_t. The second grid lasts for 0.1T, as in the paper, whose example goes from 65
  steps to 180. The space tolerance and the pilot's first step are ours, and the smoothing and the
  bound on the spacing are those inferred from Table 1. The pilot's curve holds its
  estimate for five steps after the second grid ends; the planned run's curve is raw, and shows the
  false peak there.
option: {payoff: call, strike: 20, maturity: 2}
market: {rate: 0.05, volatility: 0.3}
grid: {kind: adaptive, s_max: 160, tolerance: 1e-4, smoothing_passes: 15, max_growth: 10}
stencil: {kind: central, order: 6}
second_grid: {until: 0.2, constant: 40, min_refinement: 4, width: 3}
boundary: {kind: extrapolated}
scheme: {kind: bdf2}
controller: {kind: planned, tolerance: 1e-3}
pilot: {steps: 65, hold: 5, volatility: sigma}
columns:
  time: {kind: history, show: time}
  local_error: {kind: history, show: local_error, rounding: 1e-3}
  pilot_time: {kind: history, show: pilot_time}
  pilot_error: {kind: history, show: pilot_error, rounding: 1e-3}
claims:
  - text: After the start (τ > 0.3) the local error stays below twice ε_t (its largest ratio to ε_t)
    figure: largest(local_error[time > 0.3]) / 1e-3
    at_most: 2
    expect: holds
  - text: And it stays above half of ε_t (its smallest ratio)
    figure: smallest(local_error[time > 0.3]) / 1e-3
    at_least: 0.5
    expect: holds
figure:
  - title: "The pilot: log-spaced steps"
    x: pilot_time
    y: pilot_error
    marks: points
    log: y
    level: 1e-3
    level_label: tolerance
    ylim: [1e-4, 0.1]
    xlabel: time to expiry τ (years)
    ylabel: local error (scaled)
  - title: Planned steps
    x: time
    y: local_error
    marks: points
    log: y
    level: 1e-3
    level_label: tolerance
    ylim: [1e-4, 0.1]
    xlabel: time to expiry τ (years)
    ylabel: local error (scaled)
