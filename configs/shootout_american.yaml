title: Every method on an American put
notes: >-
  The error is the largest at three spots, against our pricer at 1e-7, or at 1e-9 for the smallest
  errors. Each method refines space and time together, in a balance that is ours. The claims compare
  node updates, which do not depend on the machine. Unless a method names another, exercise is
  imposed in the default way for its parts.
option: {payoff: put, exercise: american, strike: 100, maturity: 1}
market: {rate: 0.05, volatility: 0.3}
grid: {kind: uniform, s_max: 400, intervals: N}
cases:
  - method: implicit Euler, equal steps
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: N^2 / 80}
    sweep: {N: [40, 80, 160, 320, 640]}
  - method: implicit Euler, graded steps
    family: first
    scheme: implicit_euler
    controller: {kind: graded, steps: N^2 / 80}
    sweep: {N: [40, 80, 160, 320, 640]}
  - method: curvature (kim2024)
    family: first
    scheme: implicit_euler
    controller: {kind: curvature, scale: 100, max_step: 4 / M, min_step: 0.2 / M}
    M: N^2 / 80
    sweep: {N: [40, 80, 160, 320, 640]}
  - method: limited change (Khaliq et al.)
    family: first
    scheme: implicit_euler
    controller: {kind: limited_change, safety: 0.9}
    sweep:
      N, controller.tolerance:
        [[40, 0.6], [80, 0.16], [160, 0.04], [320, 0.01], [640, 0.0025]]
  - method: step doubling (jeong2016)
    family: first
    scheme: implicit_euler
    controller: {kind: step_doubling, window: [90, 110], exponent: 1}
    sweep:
      N, controller.tolerance:
        [[40, 1e-2], [80, 6e-4], [160, 4e-5], [320, 2.5e-6], [640, 1.6e-7]]
  - method: patch (ashraf2013)
    family: first
    scheme: implicit_euler
    controller: {kind: fixed, steps: N^2 / 20}
    stencil: forward_spacing
    grid.kind: patch
    grid.window: [60, 140]
    sweep: {N: [20, 40, 80, 160, 320]}
  - method: explicit Euler
    family: first
    scheme: explicit_euler
    controller: largest_stable
    sweep: {N: [40, 80, 160, 320, 640]}
  - method: super-time-stepping (uprety)
    family: first
    scheme: {kind: chebyshev, stages: 4, damping: 0.01}
    controller: largest_stable
    sweep: {N: [40, 80, 160, 320, 640]}
  - method: Crank–Nicolson, equal steps
    family: steps
    scheme: crank_nicolson
    controller: {kind: fixed, steps: N / 4}
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, graded steps
    family: both
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, curvature
    family: steps
    scheme: crank_nicolson
    controller: {kind: curvature, scale: 100, max_step: 4 / M, min_step: 0.1 / M}
    M: N / 4
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, limited change
    family: steps
    scheme: crank_nicolson
    controller: {kind: limited_change, safety: 0.9, tolerance: 12 / M}
    M: N / 4
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, step doubling
    family: steps
    scheme: crank_nicolson
    controller: {kind: step_doubling, window: [90, 110]}
    sweep:
      N, controller.tolerance:
        [[40, 1e-2/8^0], [80, 1e-2/8^1], [160, 1e-2/8^2], [320, 1e-2/8^3], [640, 1e-2/8^4], [1280,
         1e-2/8^5], [2560, 1e-2/8^6]]
  - method: BDF2, graded steps
    family: steps
    scheme: bdf2
    controller: {kind: graded, steps: N / 4}
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: TR-BDF2, graded steps
    family: steps
    scheme: tr_bdf2
    controller: {kind: graded, steps: N / 8}
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: TR-BDF2, relative change
    family: steps
    scheme: tr_bdf2
    controller: {kind: relative_change, target: 8 / M}
    M: N / 4
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: BDF2, curvature
    family: steps
    scheme: bdf2
    controller: {kind: curvature, scale: 100, max_step: 4 / M, min_step: 0.1 / M}
    M: N / 4
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: BDF2, limited change
    family: steps
    scheme: bdf2
    controller: {kind: limited_change, safety: 0.9, tolerance: 12 / M}
    M: N / 4
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Runge–Kutta–Legendre
    family: space
    scheme: legendre
    controller: largest_stable
    sweep:
      N, scheme.stages:
        [[40, 6], [80, 8], [160, 11], [320, 16], [640, 23], [1280, 32]]
  - method: adaptive FD2 (linde2006)
    family: space
    scheme: bdf2
    controller: planned
    grid: {kind: adaptive, s_max: 400}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-2, 1e-1], [1e-3, 1e-2], [1e-4, 1e-3], [1e-5, 1e-4]]
  - method: adaptive FD6G2 (linde2006)
    family: space
    scheme: bdf2
    controller: planned
    grid: {kind: adaptive, s_max: 400}
    stencil: {kind: central, order: 6}
    second_grid: {width: 6}
    sweep:
      grid.tolerance, controller.tolerance:
        [[1e-3, 1e-2], [1e-5, 1e-3], [1e-7, 1e-4], [1e-9, 1e-5]]
  - method: sinh grid, graded steps
    family: space
    scheme: bdf2
    controller: graded
    grid: sinh
    sweep:
      grid.level, controller.steps:
        [[0, 10], [1, 20], [2, 40], [3, 80], [4, 160], [5, 320]]
  - method: sinh grid, extrapolated
    family: space
    scheme: bdf2
    controller: paced
    grid: sinh
    smoothing: moments
    richardson: {orders: 2}
    sweep:
      grid.level, controller.level:
        [[0, 0], [1, 1], [2, 2], [3, 3]]
  - method: Crank–Nicolson, graded, sweep without subcell
    family: exercise
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    early_exercise: {kind: brennan_schwartz, subcell: false}
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, graded, policy iteration
    family: exercise
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    early_exercise: policy_iteration
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, graded, penalty
    family: exercise
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    early_exercise: penalty
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, graded, Ikonen–Toivanen
    family: exercise
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    early_exercise: ikonen_toivanen
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: Crank–Nicolson, graded, projection
    family: exercise
    scheme: crank_nicolson
    controller: {kind: graded, steps: N / 4}
    early_exercise: projection
    sweep: {N: [40, 80, 160, 320, 640, 1280, 2560]}
  - method: bsadapt price
    family: space
    pricer.spots: [90, 100, 110]
    sweep: {pricer.rtol: [1e-2, 1e-4, 1e-5]}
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
    expect: holds  # by 0.2%, which is a draw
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
    expect: holds
  - text: The sinh grid needs less work than a uniform one for 1e-4
    figure: >-
      needed(node_updates[method == 'sinh grid, graded steps'],
      error[method == 'sinh grid, graded steps'], 1e-4)
      / needed(node_updates[method == 'BDF2, graded steps'],
      error[method == 'BDF2, graded steps'], 1e-4)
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
  - <<: *by_time
    title: Which way to exercise?
    lines: &exercise
      Crank–Nicolson, graded steps: sky
      Crank–Nicolson, graded, sweep without subcell: blue
      Crank–Nicolson, graded, policy iteration: orange
      Crank–Nicolson, graded, penalty: pink
      Crank–Nicolson, graded, Ikonen–Toivanen: green
      Crank–Nicolson, graded, projection: black
  - {<<: *by_work, lines: *exercise}
