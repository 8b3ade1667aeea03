title: A controller of our own against the papers'
option: {payoff: call, strike: 100, maturity: 1}
market: {rate: 0.03, volatility: 0.3}
grid: {kind: midway, s_max: 400, spacing: 0.5}
scheme: implicit_euler
cases:
  - controller: steady_change
    sweep: {controller.target: [0.4, 0.1, 0.025]}
  - controller: {kind: curvature, min_step: 1e-4, scale: 100}
    sweep: {controller.max_step: [0.1, 0.025, 0.00625]}
  - controller: {kind: step_doubling, window: [90, 110]}
    sweep: {controller.tolerance: [1e-2, 1e-3, 1e-4]}
  - controller: fixed
    sweep: {controller.steps: [30, 120, 480]}
columns:
  controller: controller.kind
  solves: {kind: work, count: solves}
  error: {kind: price, report: error, norm: max, window: [90, 110]}
race: {series: controller, cost: solves, error: error, levels: [0.1, 0.02]}
figure: {x: solves, y: error, series: controller, log: xy, slopes: [-1]}
