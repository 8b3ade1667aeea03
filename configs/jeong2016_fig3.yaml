title: A digital at expiry, and one and two days before
source: >-
  D. Jeong, M. Yoo and J. Kim (2016), Accurate and efficient computations of the Greeks for options
  near expiry using the Black-Scholes equations. Discrete Dynamics in Nature and Society, 1586786.
notes: >-
  The paper plots the closed form. We plot finite differences, near the strike, and check them
  against it.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 300, spacing: 1/9}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: step_doubling, window: [90, 110], exponent: 1, tolerance: 1e-4}
sweep:
  option.maturity: [0, 1/365, 2/365]
columns:
  maturity: option.maturity
  spot: {kind: nodes, window: [90, 110]}
  price: {kind: price, window: [90, 110]}
  error: {kind: price, window: [90, 110], report: error}
claims:
  - text: >-
      The price changes far more on the last day than on the day before (ratio of the largest
      changes)
    figure: >-
      largest(abs(price[maturity == 1/365] - price[maturity == 0]))
      / largest(abs(price[maturity == 2/365] - price[maturity == 1/365]))
    at_least: 2
    expect: holds
  - text: The curves agree with the closed form
    figure: largest(abs(error))
    at_most: 0.1
    ours: true
    expect: holds
figure: {x: spot, y: price, series: maturity, legend: "τ = {maturity}", xlabel: spot S}
