"""How the equation is solved: grids, stencils, boundaries, schemes, controllers, and the march.

Time runs backwards from expiry throughout: `time` is the time to expiry τ, and u_τ = A u.
"""
