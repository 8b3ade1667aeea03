title: Every method on a basket of two assets
notes: >-
  The error is the largest at nine pairs of spots, for which `bsadapt price` solves nine times. Each
  method refines space and time together, in a balance that is ours. The claims are ours too; they
  compare node updates, which do not depend on the machine.
option: {payoff: basket_call, strike: 20, maturity: 2, weight: 0.5, weight2: 0.5}
# The volatility matrix [[0.3, 0.05], [0.05, 0.3]], in a form that --set can change.
market: {rate: 0.05, volatility: sqrt(0.0925), volatility2: sqrt(0.0925), correlation: 0.03/0.0925}
grid: {kind: uniform, s_max: 160}
cases:
  - method: implicit Euler, equal steps
    family: first
    scheme: implicit_euler
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 20], [38, 80], [74, 320], [150, 1280]]
  - method: implicit Euler, graded steps
    family: first
    scheme: implicit_euler
    controller: graded
    sweep:
      grid.intervals, controller.steps:
        [[18, 20], [38, 80], [74, 320], [150, 1280]]
  - method: curvature (kim2024)
    family: first
    scheme: implicit_euler
    controller: {kind: curvature, scale: 30}
    sweep:
      grid.intervals, controller.max_step, controller.min_step:
        [[18, 0.4, 0.02], [38, 0.1, 0.005], [74, 1/40, 1/800], [150, 1/160, 1/3200]]
  - method: limited change (Khaliq et al.)
    family: first
    scheme: implicit_euler
    controller: {kind: limited_change, safety: 0.9}
    sweep:
      grid.intervals, controller.tolerance:
        [[18, 0.2], [38, 0.05], [74, 0.0125], [150, 0.003]]
  - method: step doubling (jeong2016)
    family: first
    scheme: implicit_euler
    controller: {kind: step_doubling, window: [15, 25], exponent: 1}
    sweep:
      grid.intervals, controller.tolerance:
        [[18, 1e-3], [38, 6e-5], [74, 4e-6]]
  - method: patch (ashraf2013)
    family: first
    scheme: implicit_euler
    controller: fixed
    stencil: forward_spacing
    grid: {kind: patch, s_max: 160, window: [0, 50]}
    sweep:
      grid.intervals, controller.steps:
        [[18, 80], [38, 320], [74, 1280]]
  - method: explicit Euler
    family: first
    scheme: explicit_euler
    controller: largest_stable
    sweep:
      grid.intervals:
        [18, 38, 74, 150]
  - method: super-time-stepping (uprety)
    family: first
    scheme: {kind: chebyshev, stages: 4, damping: 0.01}
    controller: largest_stable
    sweep:
      grid.intervals:
        [18, 38, 74, 150]
  - method: Crank–Nicolson, Rannacher
    family: both
    scheme: crank_nicolson
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 5], [38, 10], [74, 20], [150, 40], [302, 80]]
  - method: BDF2, graded steps
    family: higher
    scheme: bdf2
    controller: graded
    sweep:
      grid.intervals, controller.steps:
        [[18, 10], [38, 20], [74, 40], [150, 80], [302, 160]]
  - method: TR-BDF2, graded steps
    family: higher
    scheme: tr_bdf2
    controller: graded
    sweep:
      grid.intervals, controller.steps:
        [[18, 5], [38, 10], [74, 20], [150, 40], [302, 80]]
  - method: Runge–Kutta–Legendre
    family: higher
    scheme: legendre
    controller: largest_stable
    sweep:
      grid.intervals, scheme.stages:
        [[18, 8], [38, 11], [74, 16], [150, 23], [302, 32]]
  - method: adaptive FD2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 320}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-2, 1e-1], [1e-3, 1e-2], [1e-4, 1e-3]]
  - method: adaptive FD6G2 (linde2006)
    family: higher
    scheme: bdf2
    controller: planned
    boundary: extrapolated
    grid: {kind: adaptive, s_max: 320}
    stencil: {kind: central, order: 6}
    second_grid: {width: 3}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-3, 1e-2], [1e-4, 1e-3], [1e-5, 1e-4], [1e-7, 1e-5]]
  - method: splitting (kim2020)
    family: split
    scheme: splitting
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 20], [38, 80], [74, 320], [150, 1280]]
  - method: Douglas
    family: split
    scheme: douglas
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 20], [38, 80], [74, 320], [150, 1280]]
  - method: bsadapt price
    family: higher
    pricer.spots: [15, 20, 25]
    sweep:
      pricer.rtol:
        [1e-3, 1e-6, 1e-9]
  - method: Craig–Sneyd
    family: split
    scheme: craig_sneyd
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 5], [38, 10], [74, 20], [150, 40], [302, 80]]
  - method: modified Craig–Sneyd
    family: split
    scheme: modified_craig_sneyd
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 5], [38, 10], [74, 20], [150, 40], [302, 80]]
  - method: Hundsdorfer–Verwer
    family: split
    scheme: hundsdorfer_verwer
    controller: fixed
    sweep:
      grid.intervals, controller.steps:
        [[18, 5], [38, 10], [74, 20], [150, 40], [302, 80]]
columns:
  method: label
  family: label
  points: {kind: points}
  steps: {kind: work, count: steps, rounding: 0.01}
  node_updates: {kind: work, count: node_updates, rounding: 0.01}
  seconds: {kind: seconds}
  error: {kind: price, at: [15, 20, 25], report: error, norm: max, rounding: 0.01}
claims:
  - text: Adaptive FD2 needs less work than Crank–Nicolson on a uniform grid for an error of 1e-3
    figure: >-
      needed(node_updates[method == 'adaptive FD2 (linde2006)'],
      error[method == 'adaptive FD2 (linde2006)'], 1e-3)
      / needed(node_updates[method == 'Crank–Nicolson, Rannacher'],
      error[method == 'Crank–Nicolson, Rannacher'], 1e-3)
    at_most: 1
    expect: holds
  - text: Adaptive FD6G2 needs less work than adaptive FD2 for 2e-4
    figure: >-
      needed(node_updates[method == 'adaptive FD6G2 (linde2006)'],
      error[method == 'adaptive FD6G2 (linde2006)'], 2e-4)
      / needed(node_updates[method == 'adaptive FD2 (linde2006)'],
      error[method == 'adaptive FD2 (linde2006)'], 2e-4)
    at_most: 1
    expect: holds
  - text: bsadapt price needs less work than adaptive FD6G2 for 2e-4
    figure: >-
      needed(node_updates[method == 'bsadapt price'],
      error[method == 'bsadapt price'], 2e-4)
      / needed(node_updates[method == 'adaptive FD6G2 (linde2006)'],
      error[method == 'adaptive FD6G2 (linde2006)'], 2e-4)
    at_most: 1
    expect: holds
race:
  series: method
  cost: 1000 * seconds
  label: milliseconds
  error: error
  levels: [1e-2, 1e-3, 2e-4]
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
      modified Craig–Sneyd: orange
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
  - {<<: *by_work, lines: *schemes}
  - <<: *by_time
    title: Does splitting by direction pay?
    lines: &splitting
      Crank–Nicolson, Rannacher: blue
      splitting (kim2020): pink
      Douglas: green
      Craig–Sneyd: black
      modified Craig–Sneyd: orange
      Hundsdorfer–Verwer: sky
  - {<<: *by_work, lines: *splitting}
