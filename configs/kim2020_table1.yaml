title: Splitting by direction for a digital on one asset
source: >-
  S. Kim, D. Jeong, C. Lee and J. Kim (2020), Finite difference method for the multi-asset
  Black–Scholes equations. Mathematics 8, 391.
further: true
finding: All 18 prices and errors match, on one to three assets and up to 172³ nodes.
notes: >-
  The last node of each mesh is the paper's ghost node, which copies the one at 300. The error is
  the root mean square of the relative one, at the nodes strictly between 80 and 120.
option: {payoff: min_digital_call, strike: 100, maturity: 1, cash: 100}
market: {rate: 0.03, volatilities: [0.3]}
grid: given
boundary: {kind: dirichlet, low: 0, high: neumann}
scheme: splitting
controller: {kind: fixed, steps: 730}
sweep:
  mesh, grid.nodes:
    - [1, "0, 1.5:4:77.5, 80.5:3:119.5, 122.5:4:298.5, 300, 301.5"]
    - [2, "0, 1:3:79, 81:2:121, 124:3:298, 300, 302"]
    - [3, "0, 0.5:2:80.5, 81.5:1:120.5, 122.5:2:298.5, 300, 301.5"]
columns:
  mesh: label
  points: {kind: points}
  price: {kind: price, at: 100, reading: linear}
  error: {kind: price, report: error, relative: true, norm: rms, window: [80, 120]}
published:
  table: kim2020_table1.csv
  keys: mesh
claims:
  - {text: The error falls with each finer mesh, figure: largest(error / previous(error)),
     at_most: 1, expect: holds}
figure: {x: points, y: error, log: xy, xlabel: nodes on each axis, ylabel: relative error}
