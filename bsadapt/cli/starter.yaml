# Run this with `bsadapt run FILE`. `bsadapt schema` describes every key.
# Numbers may be written as 1e-3, 1/365, 2^-20 or 30%.
title: Convergence of Crank–Nicolson on a call

# What is priced, in the terms of `bsadapt price --help`. Try `payoff: put, exercise: american`.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.03, volatility: 0.3}

# How it is solved. Any part combines with any other, or the pairing is refused with the reason.
# Other schemes: implicit_euler, bdf2, rational, explicit_euler, chebyshev, legendre.
# Other controllers: graded, growing, paced, largest_stable, planned, curvature, limited_change,
# step_doubling.
grid: {kind: uniform, s_max: 400}   # or midway, patch, given, sinh, adaptive
stencil: {kind: central, order: 2}  # or forward_spacing
boundary: {kind: linear}            # or dirichlet, extrapolated
scheme: {kind: crank_nicolson}
controller: {kind: fixed, steps: 400}

# One case for each value; several keys give every combination.
sweep:
  grid.intervals: [40, 80, 160, 320]

# The columns of table.csv: a setting, a measure (which has a kind), or a formula.
columns:
  intervals: grid.intervals
  price: {kind: price, at: 100}
  error: {kind: price, report: error, norm: max, window: [50, 200]}
  rate: -order(intervals, error)

# Statements that are checked on the table.
claims:
  - {text: Second order in space, figure: "-fit(intervals, error)", at_least: 1.8, at_most: 2.2}

figure: {x: intervals, y: error, log: xy, slopes: [-2], ylabel: largest error}
