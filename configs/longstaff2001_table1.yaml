title: A put that can be exercised 50 times a year
source: >-
  F. A. Longstaff and E. S. Schwartz (2001), Valuing American options by simulation: a simple
  least-squares approach. Review of Financial Studies 14(1), 113–147.
further: true
finding: >-
  All 20 finite-difference prices match, on a domain that we inferred from them. That domain is too
  short for σ = 40% and two years, where the printed prices are up to 0.006 too high.
notes: >-
  The paper states neither its last node nor its boundary. `s_max: 100` and a slope of zero there
  are inferred from its prices, with `bsadapt infer`. The error is ours, against our pricer, and
  so is the part of it that is due to the ends.
option: {payoff: put, strike: 40, exercise: bermudan, exercise_times: every 1/50}
market: {rate: 0.06}
grid: {kind: uniform, s_max: 100, intervals: 1000}
boundary: {high: neumann}
scheme: implicit_euler
controller: {kind: fixed, step: 1/40000}
sweep:
  market.spot: [36, 38, 40, 42, 44]
  market.volatility: [0.2, 0.4]
  option.maturity: [1, 2]
columns:
  spot: market.spot
  volatility: market.volatility
  maturity: option.maturity
  price: {kind: price, at: market.spot}
  error: {kind: price, at: market.spot, report: error, rounding: 0.01}
  # With no spot of their own, the five rows of a market share the solves for its limits.
  from_ends:
    {kind: price, at: spot, report: error, due_to: ends, set: {market.spot: null}, rounding: 0.01}
published:
  table: longstaff2001_table1.csv
  keys: [spot, volatility, maturity]
claims:
  - {text: The prices are right to 0.001, figure: largest(abs(error)), at_most: 0.001, ours: true,
     expect: fails}
  - text: >-
      The prices that are off by more are high because of the ends (their least share of an error)
    figure: smallest((from_ends / error)[abs(error) > 0.001])
    at_least: 0.95
    ours: true
    expect: holds
figure:
  - {x: spot, y: price, series: [volatility, maturity], legend: "σ = {volatility}, T = {maturity}"}
  - {x: spot, y: error, series: [volatility, maturity], legend: "σ = {volatility}, T = {maturity}"}
