title: Every method on a one-year call
notes: >-
  The error is the largest at three spots, for which `bsadapt price` solves three times. Each method
  refines space and time together, in a balance that is ours. The claims are ours too; they compare
  node updates, which do not depend on the machine.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 400, spacing: h}
cases:
  - method: implicit Euler, equal steps
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: 4000 / h^2}
    sweep: {h: [10, 5, 2.5, 1.25, 0.625]}
  - method: implicit Euler, graded steps
    family: first
    scheme: implicit_euler
    controller: {kind: graded, steps: 4000 / h^2}
    sweep: {h: [10, 5, 2.5, 1.25, 0.625]}
  - method: curvature (kim2024)
    family: first
    scheme: implicit_euler
    controller: {kind: curvature, scale: 100, max_step: 4 / M, min_step: 0.2 / M}
    M: 4000 / h^2
    sweep: {h: [10, 5, 2.5, 1.25, 0.625]}
  - method: limited change (Khaliq et al.)
    family: first
    scheme: implicit_euler
    controller: {kind: limited_change, safety: 0.9}
    sweep:
      h, controller.tolerance:
        [[10, 0.3], [5, 0.08], [2.5, 0.02], [1.25, 0.005], [0.625, 0.00125]]
  - method: step doubling (jeong2016)
    family: first
    scheme: implicit_euler
    controller: {kind: step_doubling, window: [90, 110], exponent: 1}
    sweep:
      h, controller.tolerance:
        [[10, 4e-3], [5, 2.5e-4], [2.5, 1.6e-5], [1.25, 1e-6], [0.625, 6e-8]]
  - method: patch (ashraf2013)
    family: first
    scheme: implicit_euler
    controller: fixed
    stencil: forward_spacing
    grid: {kind: patch, s_max: 400, window: [60, 140]}
    sweep:
      grid.intervals, controller.steps:
        [[20, 40], [40, 160], [80, 640], [160, 2560], [320, 10240]]
  - method: explicit Euler
    family: first
    scheme: explicit_euler
    controller: largest_stable
    sweep: {h: [10, 5, 2.5, 1.25, 0.625]}
  - method: super-time-stepping (uprety)
    family: first
    scheme: {kind: chebyshev, stages: 4, damping: 0.01}
    controller: largest_stable
    sweep: {h: [10, 5, 2.5, 1.25, 0.625]}
  - method: Crank–Nicolson, Rannacher
    family: both
    scheme: crank_nicolson
    controller: {kind: fixed, steps: 50 / h}
    sweep: {h: [10, 5, 2.5, 1.25, 0.625, 5/16, 5/32, 5/64]}
  - method: BDF2, graded steps
    family: higher
    scheme: bdf2
    controller: {kind: graded, steps: 100 / h}
    sweep: {h: [10, 5, 2.5, 1.25, 0.625, 5/16, 5/32, 5/64]}
  - method: TR-BDF2, graded steps
    family: higher
    scheme: tr_bdf2
    controller: {kind: graded, steps: 50 / h}
    sweep: {h: [10, 5, 2.5, 1.25, 0.625, 5/16, 5/32, 5/64]}
  - method: TR-BDF2, relative change
    family: higher
    scheme: tr_bdf2
    controller: {kind: relative_change, target: 8 / M}
    M: 100 / h
    sweep: {h: [10, 5, 2.5, 1.25, 0.625, 5/16, 5/32, 5/64]}
  - method: Runge–Kutta–Legendre
    family: higher
    controller: largest_stable
    scheme: legendre
    sweep:
      h, scheme.stages:
        [[10, 8], [5, 11], [2.5, 16], [1.25, 23], [0.625, 32], [5/16, 45]]
  - method: adaptive FD2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 800}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-3, 1e-2], [1e-4, 1e-3], [1e-5, 1e-4], [1e-6, 1e-5]]
  - method: adaptive FD6G2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 800}
    stencil: {kind: central, order: 6}
    second_grid: {width: 6}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-4, 1e-3], [1e-6, 1e-4], [1e-7, 1e-5], [1e-8, 1e-6]]
  - method: bsadapt price
    family: higher
    pricer.spots: [90, 100, 110]
    sweep: {pricer.rtol: [1e-4, 1e-7, 1e-9]}
columns:
  method: label
  family: label
  points: {kind: points}
  steps: {kind: work, count: steps, rounding: 0.01}
  node_updates: {kind: work, count: node_updates, rounding: 0.01}
  seconds: {kind: seconds}
  # Rounding in the pilot moves the finest adaptive run's nodes, and its error by up to a tenth.
  error: {kind: price, at: [90, 100, 110], report: error, norm: max, rounding: 0.2}
claims:
  - text: Crank–Nicolson needs at most a tenth of the work of implicit Euler for an error of 1e-3
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-3)
      / needed(node_updates[method == 'implicit Euler, equal steps'],
      error[method == 'implicit Euler, equal steps'], 1e-3)
    at_most: 0.1
    expect: holds
  - text: The curvature controller needs less work than equal steps for 1e-3
    figure: >-
      needed(node_updates[method == 'curvature (kim2024)'],
      error[method == 'curvature (kim2024)'], 1e-3)
      / needed(node_updates[method == 'implicit Euler, equal steps'],
      error[method == 'implicit Euler, equal steps'], 1e-3)
    at_most: 1
    expect: fails
  - text: Super-time-stepping needs less work than explicit Euler for 1e-3
    figure: >-
      needed(node_updates[method == 'super-time-stepping (uprety)'],
      error[method == 'super-time-stepping (uprety)'], 1e-3)
      / needed(node_updates[method == 'explicit Euler'],
      error[method == 'explicit Euler'], 1e-3)
    at_most: 1
    expect: fails
  - text: Adaptive FD6G2 needs less work than Crank–Nicolson for 1e-5
    figure: >-
      needed(node_updates[method == 'adaptive FD6G2 (linde2006)'],
      error[method == 'adaptive FD6G2 (linde2006)'], 1e-5)
      / needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-5)
    at_most: 1
    expect: holds
  - text: bsadapt price needs less work than Crank–Nicolson for 1e-5
    figure: >-
      needed(node_updates[method == 'bsadapt price'],
      error[method == 'bsadapt price'], 1e-5)
      / needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-5)
    at_most: 1
    expect: holds
race:
  series: method
  cost: 1000 * seconds
  label: milliseconds
  error: error
  levels: [1e-2, 1e-3, 1e-5]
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
