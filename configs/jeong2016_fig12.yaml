title: Rho near the strike, from one step and from step doubling
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: The tolerances and the range of spots are ours.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 250, spacing: 1/3}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1}
cases:
  - {method: one step, controller: {kind: fixed, steps: 1}}
  - {method: tolerance 1e-2, controller.tolerance: 1e-2}
  - {method: tolerance 1e-3, controller.tolerance: 1e-3}
  - {method: tolerance 1e-4, controller.tolerance: 1e-4}
columns:
  method: label
  spot: {kind: nodes, window: [90, 110]}
  rho: {kind: rho, window: [90, 110]}
  exact: {kind: rho, window: [90, 110], report: exact}
  error: rho - exact
claims:
  - text: Step doubling cuts the largest error of one step at least fivefold
    figure: >-
      largest(abs(error[method == 'one step'])) / largest(abs(error[method == 'tolerance 1e-4']))
    at_least: 5
    expect: holds
figure:
  - where: method == 'one step' or method == 'tolerance 1e-4'
    x: spot
    y: rho
    exact: exact
    series: method
    xlabel: spot S
  - where: method != 'one step'
    x: spot
    y: error
    series: method
    xlabel: spot S
    ylabel: error of rho
