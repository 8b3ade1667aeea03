title: The same call, past the stability limit
source: K. N. Uprety, H. Khanal and A. Upreti, Super-time-stepping scheme for option pricing.
notes: This run is unstable on purpose. The grid and the step are ours.
option: {payoff: call, strike: 10, maturity: 1}
market: {rate: 0.2, volatility: 0.25}
grid: {kind: uniform, s_max: 20, intervals: 40}
boundary: {kind: dirichlet}
scheme: {kind: explicit_euler, allow_unstable: true}
controller: {kind: fixed, step: 10/7 / (40 * sigma)^2}  # the limit is about 1/(σ²n²)
sweep:
  option.maturity: [0, 0.5, 1]
columns:
  maturity: option.maturity
  spot: {kind: nodes}
  price: {kind: price, rounding: 1e-4}
  error: {kind: price, report: error, rounding: 1e-4}
claims:
  - text: Past the limit the error grows without bound (its growth over the second half year)
    figure: largest(abs(error[maturity == 1])) / largest(abs(error[maturity == 0.5]))
    at_least: 100
    expect: holds
figure:
  - x: spot
    y: price
    series: maturity
    legend: "τ = {maturity}"
    marks: lines
    xlabel: spot S
    ylim: [-10, 25]
  - where: maturity > 0
    x: spot
    y: abs(error)
    series: maturity
    legend: "τ = {maturity}"
    marks: lines
    log: y
    xlabel: spot S
    ylabel: size of the error
