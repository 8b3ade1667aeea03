"""From the equation to u′ = Au: grids, stencils, boundaries, operators and linear solvers."""
