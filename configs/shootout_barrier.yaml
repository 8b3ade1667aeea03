title: Every method on an up-and-out call
notes: >-
  The error is the largest at three spots, against the closed form. Each method refines space
  and time together, in a balance that is ours. The claims compare node updates, which do not depend
  on the machine.
option: {payoff: call, strike: 100, maturity: 1, barrier_type: up_out, barrier: 125}
market: {rate: 0.03, volatility: 0.15}
grid: {kind: uniform, s_max: 125, intervals: N}
cases:
  - method: implicit Euler, equal steps
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: 4 * N^2 / 125}
    sweep: {N: [25, 50, 100, 200, 400]}
  - method: implicit Euler, graded steps
    family: first
    scheme: implicit_euler
    controller: {kind: graded, steps: 4 * N^2 / 125}
    sweep: {N: [25, 50, 100, 200, 400]}
  - method: curvature (kim2024)
    family: first
    scheme: implicit_euler
    controller: {kind: curvature, scale: 30, max_step: 4 / M, min_step: 0.2 / M}
    M: 4 * N^2 / 125
    sweep: {N: [25, 50, 100, 200, 400]}
  - method: limited change (Khaliq et al.)
    family: first
    scheme: implicit_euler
    controller: {kind: limited_change, safety: 0.9}
    sweep:
      N, controller.tolerance:
        [[25, 4], [50, 1], [100, 0.25], [200, 0.06], [400, 0.016]]
  - method: step doubling (jeong2016)
    family: first
    scheme: implicit_euler
    controller: {kind: step_doubling, window: [90, 110], exponent: 1}
    sweep:
      N, controller.tolerance:
        [[25, 1e-2], [50, 6e-4], [100, 4e-5], [200, 2.5e-6], [400, 1.6e-7]]
  - method: patch (ashraf2013)
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: 4 * N^2 / 45}
    stencil: forward_spacing
    grid.kind: patch
    grid.window: [75, 125]
    sweep: {N: [15, 30, 60, 120, 240]}
  - method: explicit Euler
    family: first
    scheme: explicit_euler
    controller: largest_stable
    sweep: {N: [25, 50, 100, 200, 400]}
  - method: super-time-stepping (uprety)
    family: first
    scheme: {kind: chebyshev, stages: 4, damping: 0.01}
    controller: largest_stable
    sweep: {N: [25, 50, 100, 200, 400]}
  - method: Crank–Nicolson, equal steps
    family: steps
    scheme: crank_nicolson
    controller: {kind: fixed, steps: 0.4 * N}
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: Crank–Nicolson, graded steps
    family: both
    scheme: crank_nicolson
    controller: {kind: graded, steps: 0.4 * N}
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: Crank–Nicolson, curvature
    family: steps
    scheme: crank_nicolson
    controller: {kind: curvature, scale: 30, max_step: 4 / M, min_step: 0.1 / M}
    M: 0.4 * N
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: Crank–Nicolson, limited change
    family: steps
    scheme: crank_nicolson
    controller: {kind: limited_change, safety: 0.9, tolerance: 60 / M}
    M: 0.4 * N
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: Crank–Nicolson, step doubling
    family: steps
    scheme: crank_nicolson
    controller: {kind: step_doubling, window: [90, 110]}
    sweep:
      N, controller.tolerance:
        [[25, 1e-2/8^0], [50, 1e-2/8^1], [100, 1e-2/8^2], [200, 1e-2/8^3], [400, 1e-2/8^4], [800,
         1e-2/8^5], [1600, 1e-2/8^6]]
  - method: BDF2, graded steps
    family: steps
    scheme: bdf2
    controller: {kind: graded, steps: 0.4 * N}
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: TR-BDF2, graded steps
    family: steps
    scheme: tr_bdf2
    controller: {kind: graded, steps: N / 5}
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: TR-BDF2, relative change
    family: steps
    scheme: tr_bdf2
    controller: {kind: relative_change, target: 8 / M}
    M: 0.4 * N
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: BDF2, curvature
    family: steps
    scheme: bdf2
    controller: {kind: curvature, scale: 30, max_step: 4 / M, min_step: 0.1 / M}
    M: 0.4 * N
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: BDF2, limited change
    family: steps
    scheme: bdf2
    controller: {kind: limited_change, safety: 0.9, tolerance: 60 / M}
    M: 0.4 * N
    sweep: {N: [25, 50, 100, 200, 400, 800, 1600]}
  - method: Runge–Kutta–Legendre
    family: space
    scheme: legendre
    controller: largest_stable
    sweep:
      N, scheme.stages:
        [[25, 6], [50, 8], [100, 11], [200, 16], [400, 23], [800, 32]]
  - method: adaptive FD2 (linde2006)
    family: space
    scheme: bdf2
    controller: planned
    grid: {kind: adaptive, s_max: 125}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-1, 1], [1e-2, 1e-1], [1e-3, 1e-2], [1e-4, 1e-3]]
  - method: adaptive FD6G2 (linde2006)
    family: space
    scheme: bdf2
    controller: planned
    grid: {kind: adaptive, s_max: 125}
    stencil: {kind: central, order: 6}
    second_grid: {width: 6}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-2, 1], [1e-3, 1e-1], [1e-5, 1e-2], [1e-7, 1e-3]]
  - method: sinh grid, graded steps
    family: space
    scheme: crank_nicolson
    controller: graded
    grid: sinh
    smoothing: moments
    sweep:
      grid.level, controller.steps:
        [[0, 10], [1, 20], [2, 40], [3, 80], [4, 160], [5, 320]]
  - method: sinh grid, extrapolated
    family: space
    scheme: rational
    controller: paced
    grid: sinh
    smoothing: moments
    richardson: {orders: 2}
    sweep:
      grid.level, controller.level:
        [[0, 0], [1, 1], [2, 2], [3, 3]]
  - method: bsadapt price
    family: space
    pricer.spots: [90, 100, 110]
    sweep: {pricer.rtol: [1e-2, 1e-5, 1e-6]}
columns:
  method: label
  family: label
  points: {kind: points}
  steps: {kind: work, count: steps, rounding: 0.01}
  node_updates: {kind: work, count: node_updates, rounding: 0.01}
  seconds: {kind: seconds}
  # Rounding in the pilot moves the finest adaptive runs' nodes.
  error: {kind: price, at: [90, 100, 110], report: error, norm: max, rounding: 0.2}
claims:
  - text: With implicit Euler, step doubling needs less work than equal steps for 3e-3
    figure: >-
      needed(node_updates[method == 'step doubling (jeong2016)'],
      error[method == 'step doubling (jeong2016)'], 3e-3)
      / needed(node_updates[method == 'implicit Euler, equal steps'],
      error[method == 'implicit Euler, equal steps'], 3e-3)
    at_most: 1
    expect: fails
  - text: With Crank–Nicolson, graded steps need less work than equal ones for 1e-4
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, graded steps'],
      error[method == 'Crank–Nicolson, graded steps'], 1e-4)
      / needed(node_updates[method == 'Crank–Nicolson, equal steps'],
      error[method == 'Crank–Nicolson, equal steps'], 1e-4)
    at_most: 1
    expect: holds
  - text: The curvature controller needs less work than graded steps for 1e-4
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, curvature'],
      error[method == 'Crank–Nicolson, curvature'], 1e-4)
      / needed(node_updates[method == 'Crank–Nicolson, graded steps'],
      error[method == 'Crank–Nicolson, graded steps'], 1e-4)
    at_most: 1
    expect: fails
  - text: Limited change needs less work than graded steps for 1e-4
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, limited change'],
      error[method == 'Crank–Nicolson, limited change'], 1e-4)
      / needed(node_updates[method == 'Crank–Nicolson, graded steps'],
      error[method == 'Crank–Nicolson, graded steps'], 1e-4)
    at_most: 1
    expect: fails
  - text: Step doubling needs less work than graded steps for 1e-4
    figure: >-
      needed(node_updates[method == 'Crank–Nicolson, step doubling'],
      error[method == 'Crank–Nicolson, step doubling'], 1e-4)
      / needed(node_updates[method == 'Crank–Nicolson, graded steps'],
      error[method == 'Crank–Nicolson, graded steps'], 1e-4)
    at_most: 1
    expect: fails
  - text: Adaptive FD2 needs less work than a uniform grid for 1e-3
    figure: >-
      needed(node_updates[method == 'adaptive FD2 (linde2006)'],
      error[method == 'adaptive FD2 (linde2006)'], 1e-3)
      / needed(node_updates[method == 'BDF2, graded steps'],
      error[method == 'BDF2, graded steps'], 1e-3)
    at_most: 1
    expect: fails
  - text: The sinh grid needs less work than a uniform one for 1e-4
    figure: >-
      needed(node_updates[method == 'sinh grid, graded steps'],
      error[method == 'sinh grid, graded steps'], 1e-4)
      / needed(node_updates[method == 'Crank–Nicolson, graded steps'],
      error[method == 'Crank–Nicolson, graded steps'], 1e-4)
    at_most: 1
    expect: holds
race:
  series: method
  cost: 1000 * seconds
  label: milliseconds
  error: error
  levels: [1e-2, 1e-3, 1e-4]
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
      Crank–Nicolson, graded steps: sky
      BDF2, graded steps: green
      adaptive FD2 (linde2006): orange
      adaptive FD6G2 (linde2006): black
      sinh grid, graded steps: pink
      sinh grid, extrapolated: blue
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
      Crank–Nicolson, equal steps: blue
      BDF2, graded steps: green
      TR-BDF2, graded steps: orange
      TR-BDF2, relative change: red
  - {<<: *by_work, lines: *schemes}
  - <<: *by_time
    title: Does a controller beat graded steps?
    lines: &controllers
      Crank–Nicolson, equal steps: blue
      Crank–Nicolson, graded steps: sky
      Crank–Nicolson, curvature: red
      Crank–Nicolson, limited change: pink
      Crank–Nicolson, step doubling: grey
      BDF2, graded steps: green
      BDF2, curvature: black
      BDF2, limited change: orange
  - {<<: *by_work, lines: *controllers}
