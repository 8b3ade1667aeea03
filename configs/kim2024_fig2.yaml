title: The largest curvature, and the step factor that it gives
source: >-
  H. Hwang, S. Kwak, Y. Nam, S. Ham, Z. Li, H. Kim and J. Kim (2024), An efficient and accurate
  adaptive time-stepping method for the Black–Scholes equations.
notes: The values of s are ours; the text does not give them.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: uniform, s_max: 300, intervals: 100}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: fixed, steps: 360}
sweep:
  scale: [1, 10, 100, 1000]
columns:
  scale: label
  time: {kind: history, show: time}
  curvature: {kind: history, show: curvature}
  factor: 1 / (1 + scale * curvature)
  change: {formula: curvature / previous(curvature), per: scale}
claims:
  - text: The largest curvature falls in every step
    figure: largest(change)
    at_most: 1
    expect: holds
  - text: The step factor rises with the scaling factor s (its ratio at expiry, s = 1000 to s = 1)
    figure: last(factor[scale == 1000]) / last(factor[scale == 1])
    at_least: 1
    expect: fails
figure:
  - x: time
    y: curvature
    where: scale == 1
    xlabel: time to expiry τ (years)
    ylabel: largest |∂²V/∂S²|
  - x: time
    y: factor
    series: scale
    legend: s = {scale}
    xlabel: time to expiry τ (years)
    ylabel: 1 / (1 + s · largest |∂²V/∂S²|)
