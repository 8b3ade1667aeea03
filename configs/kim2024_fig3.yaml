title: Prices from the curvature controller, against equal steps
source: >-
  H. Hwang, S. Kwak, Y. Nam, S. Ham, Z. Li, H. Kim and J. Kim (2024), An efficient and accurate
  adaptive time-stepping method for the Black–Scholes equations.
notes: >-
  The values of s and of the largest step are ours, and so is panel (c), which repeats each run with
  the same number of equal steps.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: uniform, s_max: 300, intervals: 1600}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: curvature, max_step: T / M, min_step: T / (ratio * M)}
sweep:
  ratio: [2, 20]
  M: [15, 30, 60, 120]
  controller.scale: [1, 10, 100, 1000]
columns:
  ratio: label
  max_step: controller.max_step
  scale: controller.scale
  steps: {kind: work, count: steps}
  price: {kind: price, at: 100}
  error: {kind: price, at: 100, report: error}
  equal_steps_error: {kind: equal_steps, measure: {kind: price, at: 100, report: error}}
  gain: {formula: abs(error / previous(error)), per: [ratio, max_step]}
claims:
  - text: >-
      A larger s gives a smaller error (the worst ratio of errors, where s changes the steps at all)
    figure: largest(gain[steps > previous(steps)])
    at_most: 1
    expect: holds
  - text: >-
      The controller is more accurate than as many equal steps
      (ratio of errors at Δτ_max = 1/30, Δτ_min = 1/600, s = 100)
    figure: (error / equal_steps_error)[ratio == 20 and max_step == 1/30 and scale == 100]
    at_most: 1
    expect: fails
figure:
  - title: Δτ_min = Δτ_max / 2
    where: ratio == 2
    x: max_step
    y: price
    exact: price - error
    series: scale
    legend: s = {scale}
    log: x
    xlabel: largest step Δτ_max (years)
    ylabel: price at S = 100
  - title: Δτ_min = Δτ_max / 20
    where: ratio == 20
    x: max_step
    y: price
    exact: price - error
    series: scale
    legend: s = {scale}
    log: x
    xlabel: largest step Δτ_max (years)
    ylabel: price at S = 100
  - title: Panel (b) against equal steps
    where: ratio == 20
    x: steps
    y: error / equal_steps_error
    series: scale
    legend: s = {scale}
    log: x
    level: 1
    ylabel: error / error of equal steps
