title: Crank–Nicolson in the logarithm of the spot
source: >-
  N. Thakoor, Y. Tangman and M. Bhuruth (2012), Numerical pricing of financial derivatives using
  Jain's high-order compact scheme. Mathematical Sciences 6:72.
further: true
finding: The Crank–Nicolson prices and errors match. The first order is 2.009, and not 2.004.
notes: >-
  The paper does not give its number of steps. As many as intervals is inferred from its prices.
  Its compact columns need a refinement that it does not specify, and are left out.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.1, dividend_yield: 0.06, volatility: 0.3}
coordinate: log
discounting: exact
grid: {kind: uniform, s_min: K * exp(-1), s_max: K * exp(1), intervals: N}
boundary: dirichlet
scheme: {kind: crank_nicolson, damping_steps: 0}
controller: {kind: fixed, steps: N}
sweep: {N: [32, 64, 128, 256, 512]}
helpers:
  exact: {kind: price, at: 100, report: exact}
columns:
  intervals: grid.intervals
  price: {kind: price, at: 100}
  error: exact - price
  order: -order(intervals, error)
published:
  table: thakoor2012_table1.csv
  keys: intervals
  rules:
    - column: order
      rows: intervals == 64
      verdict: close
      band: {absolute: 0.01}
      note: The paper does not say from which digits of its errors it takes the order.
claims:
  - {text: Crank–Nicolson has second order, figure: last(order), at_least: 1.9, expect: holds}
figure: {x: intervals, y: error, log: xy, slopes: -2}
