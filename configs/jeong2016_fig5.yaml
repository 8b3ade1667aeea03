title: Error of a one-day digital against the step and the spacing
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: These are the true errors, which are 0.597529 below those that the paper plots.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: fixed}
sweep:
  grid.spacing: [1, 1/3, 1/9, 1/27, 1/81]
  controller.step: [1/365, 1/730, 1/1460, 1/2920, 1/5840, 1/11680]
columns:
  spacing: grid.spacing
  step: controller.step
  error: abs(price - exact)
  price: {kind: price, at: 100.5}
  exact: {kind: price, at: 100.5, report: exact}
claims:
  - text: >-
      The step matters more than the spacing (gain from 32 times the steps over that from 81 times
      the nodes)
    figure: error[spacing == 1/81 and step == 1/365] / error[spacing == 1 and step == 1/11680]
    at_least: 1
    expect: holds
figure:
  - x: step
    y: error
    series: spacing
    legend: h = {spacing}
    log: xy
    slopes: [1]
    xlabel: step Δτ (years)
    ylabel: error at S = 100.5
  - x: spacing
    y: error
    series: step
    legend: Δτ = {step}
    log: xy
    xlabel: spacing h
    ylabel: error at S = 100.5
