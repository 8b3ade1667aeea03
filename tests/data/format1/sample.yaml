format: 1
title: A sample of format 1, judged against a made-up table
option: {payoff: digital_put, strike: 100, maturity: 1/4, cash: 10}
market: {rate: 3%, volatility: 0.3, dividend_yield: 0.01}
grid: {kind: midway, s_max: 300, spacing: 2}
stencil: {kind: central, order: 4}
boundary: dirichlet
cases:
  - {method: doubling, scheme: implicit_euler, controller: {kind: step_doubling, tolerance: 1e-3}}
  - {method: graded, scheme: bdf2, controller: graded, sweep: {controller.steps: [40]}}
columns:
  method: label
  price: {kind: price, at: 100}
  exact: {kind: price, at: 100, report: exact}
  seconds: {kind: seconds}
helpers:
  doubled: 2 * price
published:
  table: sample.csv
  keys: method
  rules:
    - {column: price, rows: 1, verdict: close, band: {relative: 0.05}, note: Near.}
    - {column: price, rows: 2, verdict: erratum, slip: doubled, note: Doubled.}
    - {column: seconds, verdict: timing, note: A time.}
claims:
  - {text: Accurate, figure: largest(abs(price - exact)), at_most: 0.01, expect: holds}
figure: {x: seconds, y: price, exact: exact, series: method}
