title: Convergence of implicit Euler in time
source: >-
  H. Hwang, S. Kwak, Y. Nam, S. Ham, Z. Li, H. Kim and J. Kim (2024), An efficient and accurate
  adaptive time-stepping method for the Black–Scholes equations.
notes: The last step is printed as 0.0625, like the one before it. Its error belongs to 0.03125.
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.02, volatility: 0.3}
grid: {kind: uniform, s_max: 300, intervals: 300}
boundary: {kind: linear}
scheme: {kind: implicit_euler}
controller: {kind: fixed}
sweep:
  controller.step: [0.25, 0.125, 0.0625, 0.03125]
columns:
  step: controller.step
  error: {kind: price, report: error, norm: rms, margin: [1, 0]}  # over nodes 1 ... N
  rate: order(step, error)
headings: {step: $Δt$, error: ‖err‖_2}
published: {table: kim2024_table2.csv, keys: step}
claims:
  - text: The scheme is of first order in time
    figure: fit(step, error)
    at_least: 0.9
    at_most: 1.1
    expect: holds
figure: {x: step, y: error, log: xy, slopes: [1], xlabel: step Δτ (years), ylabel: RMS error}
