title: The steps that step doubling takes
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250, spacing: 1/3}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1, tolerance: 1e-4}
columns:
  time: {kind: history, show: time}
  step: {kind: history, show: step}
claims:
  - text: The early steps are far smaller than the late ones (ratio of medians, last tenth to first)
    figure: median(step[time > 0.9 * T]) / median(step[time < 0.1 * T])
    at_least: 5
    expect: holds
figure:
  x: time * 365 * 24
  y: step * 365 * 86400
  marks: points
  xlabel: time to expiry τ (hours)
  ylabel: step 2Δτ (seconds)
