title: A call by explicit Euler, within the stability limit
source: K. N. Uprety, H. Khanal and A. Upreti, Super-time-stepping scheme for option pricing.
notes: The grid is ours, and so is the put, which the paper sets up but does not plot.
option: {payoff: call, strike: 10, maturity: 1}
market: {rate: 0.2, volatility: 0.25}
grid: {kind: uniform, s_max: 20, intervals: 100}
boundary: {kind: dirichlet}
scheme: {kind: explicit_euler}
controller: {kind: fixed, step: 125/128 / (100 * sigma)^2}  # just within 1/(σ²n²)
sweep:
  option.payoff: [call, put]
  option.maturity: [0, 0.5, 1]
columns:
  payoff: option.payoff
  maturity: option.maturity
  spot: {kind: nodes}
  price: {kind: price}
  error: {kind: price, report: error}
claims:
  - text: Below the limit the scheme is accurate
    figure: largest(abs(error))
    at_most: 0.01
    expect: holds
figure:
  - title: Call
    where: payoff == 'call'
    x: spot
    y: price
    series: maturity
    legend: "τ = {maturity}"
    xlabel: spot S
  - title: Put
    where: payoff == 'put'
    x: spot
    y: price
    series: maturity
    legend: "τ = {maturity}"
    xlabel: spot S
