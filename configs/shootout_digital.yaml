title: Every method on a digital with one day to expiry
notes: >-
  The error is the largest at three spots, for which `bsadapt price` solves three times. Each method
  refines space and time together, in a balance that is ours. The claims are ours too; they compare
  node updates, which do not depend on the machine.
option: {payoff: digital_call, strike: 100, maturity: 1/365, cash: 100}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 120, spacing: h}
cases:
  - method: implicit Euler, equal steps
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: 8 / h^2}
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16]}
  - method: implicit Euler, graded steps
    family: first
    scheme: implicit_euler
    controller: {kind: graded, steps: 8 / h^2}
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16]}
  - method: curvature (kim2024)
    family: first
    scheme: implicit_euler
    controller: {kind: curvature, scale: 0.3, max_step: 4 / M, min_step: 0.2 / M}
    M: 2920 / h^2
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16]}
  - method: limited change (Khaliq et al.)
    family: first
    scheme: implicit_euler
    controller: {kind: limited_change, safety: 0.9}
    sweep:
      h, controller.tolerance:
        [[1, 8], [1/2, 2], [1/4, 0.5], [1/8, 0.125], [1/16, 0.03]]
  - method: step doubling (jeong2016)
    family: first
    scheme: implicit_euler
    controller: {kind: step_doubling, window: [90, 110], exponent: 1}
    sweep:
      h, controller.tolerance:
        [[1, 0.3], [1/2, 2e-2], [1/4, 1e-3], [1/8, 8e-5], [1/16, 5e-6]]
  - method: patch (ashraf2013)
    family: first
    scheme: implicit_euler
    controller: fixed
    stencil: forward_spacing
    grid: {kind: patch, s_max: 120, window: [92, 108]}
    sweep:
      grid.intervals, controller.steps:
        [[60, 8], [120, 32], [240, 128], [480, 512], [960, 2048]]
  - method: explicit Euler
    family: first
    scheme: explicit_euler
    controller: largest_stable
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16]}
  - method: super-time-stepping (uprety)
    family: first
    scheme: {kind: chebyshev, stages: 4, damping: 0.01}
    controller: largest_stable
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16]}
  - method: Crank–Nicolson, Rannacher
    family: both
    scheme: crank_nicolson
    controller: {kind: fixed, steps: 4 / h}
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16, 1/32, 1/64, 1/128]}
  - method: BDF2, graded steps
    family: higher
    scheme: bdf2
    controller: {kind: graded, steps: 8 / h}
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16, 1/32, 1/64, 1/128]}
  - method: TR-BDF2, graded steps
    family: higher
    scheme: tr_bdf2
    controller: {kind: graded, steps: 4 / h}
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16, 1/32, 1/64, 1/128]}
  - method: TR-BDF2, relative change
    family: higher
    scheme: tr_bdf2
    controller: {kind: relative_change, target: 32 / M}
    M: 8 / h
    sweep: {h: [1, 1/2, 1/4, 1/8, 1/16, 1/32, 1/64, 1/128]}
  - method: Runge–Kutta–Legendre
    family: higher
    controller: largest_stable
    scheme: legendre
    sweep:
      h, scheme.stages:
        [[1, 2], [1/2, 3], [1/4, 4], [1/8, 6], [1/16, 8], [1/32, 11]]
  - method: adaptive FD2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 120, intervals: 243}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1000, 10000.0], [100, 1000], [10, 100], [1, 10]]
  - method: adaptive FD6G2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 120, intervals: 243}
    stencil: {kind: central, order: 6}
    second_grid: {until: 0.05/365, width: 6, constant: 1000}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1000, 1000], [10, 100], [0.1, 10], [1e-3, 1]]
  - method: bsadapt price
    family: higher
    pricer.spots: [99, 100.5, 102]
    sweep: {pricer.rtol: [1e-4, 1e-7, 1e-9]}
columns:
  method: label
  family: label
  points: {kind: points}
  steps: {kind: work, count: steps, rounding: 0.01}
  node_updates: {kind: work, count: node_updates, rounding: 0.01}
  seconds: {kind: seconds}
  error: {kind: price, at: [99, 100.5, 102], report: error, norm: max, rounding: 0.01}
claims:
  - text: Crank–Nicolson needs at most a tenth of the work of implicit Euler for an error of 1e-2
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-2)
      / needed(node_updates[method == 'implicit Euler, equal steps'],
      error[method == 'implicit Euler, equal steps'], 1e-2)
    at_most: 0.1
    expect: holds
  - text: Step doubling needs less work than equal steps for 1e-2
    figure: >-
      needed(node_updates[method == 'step doubling (jeong2016)'],
      error[method == 'step doubling (jeong2016)'], 1e-2)
      / needed(node_updates[method == 'implicit Euler, equal steps'],
      error[method == 'implicit Euler, equal steps'], 1e-2)
    at_most: 1
    expect: fails
  - text: bsadapt price needs less work than Crank–Nicolson for 1e-3
    figure: >-
      needed(node_updates[method == 'bsadapt price'],
      error[method == 'bsadapt price'], 1e-3)
      / needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-3)
    at_most: 1
    expect: holds
race:
  series: method
  cost: 1000 * seconds
  label: milliseconds
  error: error
  levels: [1e-1, 1e-2, 1e-3]
figure:
  - &by_time
    x: 1000 * seconds
    y: error
    series: method
    log: xy
    xlabel: milliseconds
    ylabel: largest error
    title: The best of each kind
    lines: &best
      implicit Euler, equal steps: grey
      Runge–Kutta–Legendre: pink
      Crank–Nicolson, Rannacher: blue
      BDF2, graded steps: green
      adaptive FD6G2 (linde2006): black
      bsadapt price: red
  - &by_work
    <<: *by_time
    x: node_updates
    xlabel: node updates
    title: The same, by work
  - <<: *by_time
    title: The papers' methods
    lines: &papers
      implicit Euler, equal steps: grey
      curvature (kim2024): blue
      limited change (Khaliq et al.): sky
      step doubling (jeong2016): red
      patch (ashraf2013): green
      super-time-stepping (uprety): pink
      adaptive FD2 (linde2006): orange
      adaptive FD6G2 (linde2006): black
  - {<<: *by_work, lines: *papers}
  - <<: *by_time
    title: Which scheme?
    lines: &schemes
      implicit Euler, equal steps: grey
      implicit Euler, graded steps: sky
      explicit Euler: black
      Runge–Kutta–Legendre: pink
      Crank–Nicolson, Rannacher: blue
      BDF2, graded steps: green
      TR-BDF2, graded steps: orange
      TR-BDF2, relative change: red
  - {<<: *by_work, lines: *schemes}
