"""The ways to solve (I − wA)u = b on one asset, with or without a floor under u.

Each is a tuple of arrays and a kernel `(solver, w, u, multiplier)`, which overwrites b with u and
returns how often it factored a matrix, or else iterated. Only splitting has a multiplier.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import TINY, by_type, helper, lean_kernel
from bsadapt.pde.kernels import banded, exercise, tridiagonal

_KERNELS: dict[type, Any] = {}
solve = by_type(_KERNELS)


def _solves(kind: type) -> Any:
    return lambda function: _KERNELS.setdefault(kind, lean_kernel(function))


class Tridiagonal(NamedTuple):
    band: Array
    factors: Array
    factored_for: Array  # one weight


class Banded(NamedTuple):
    band: Array
    factors: Array
    factored_for: Array


def linear(band: Array) -> Tridiagonal | Banded:
    return (Tridiagonal if len(band) == 3 else Banded)(
        band, np.empty_like(band), np.full(1, np.nan)
    )


@_solves(Tridiagonal)
def _tridiagonal(solver: Tridiagonal, weight: float, u: Array, multiplier: Array) -> int:
    is_new = weight != solver.factored_for[0]
    if is_new:
        tridiagonal.factor(solver.band, weight, solver.factors)
        solver.factored_for[0] = weight
    tridiagonal.substitute(solver.factors, u)
    return int(is_new)


@_solves(Banded)
def _banded(solver: Banded, weight: float, u: Array, multiplier: Array) -> int:
    is_new = weight != solver.factored_for[0]
    if is_new:
        banded.factor(solver.band, weight, solver.factors)
        solver.factored_for[0] = weight
    banded.substitute(solver.factors, u)
    return int(is_new)


class WithMass(NamedTuple):
    """For A = M⁻¹K: (M − wK)u = Mb."""

    band: Array  # K
    mass: Array
    inner: Any  # a linear solver, whose band is K + (I − M)/w
    row: Array  # to work in


@_solves(WithMass)
def _with_mass(solver: WithMass, weight: float, u: Array, multiplier: Array) -> int:
    if weight != solver.inner.factored_for[0]:
        per_weight = 1 / weight
        for k in range(3):
            identity = 1.0 if k == 1 else 0.0
            row, stiffness, mass = solver.inner.band[k], solver.band[k], solver.mass[k]
            for i in range(len(u)):
                row[i] = stiffness[i] + (identity - mass[i]) * per_weight
    banded.multiply(solver.mass, u, solver.row)
    for i in range(len(u)):
        u[i] = solver.row[i]
    return solve(solver.inner, weight, u, multiplier)


class Swept(NamedTuple):
    """For contact that starts at the low end, the high end, or both: then it is any interval, and
    each of two sweeps is exact on one side of it and too low on the other."""

    band: Array
    mirrored_band: Array
    #: The floor and its lift, the same mirrored, two to work in, and both lifts for σ = 1.
    rows: Array
    from_low: bool
    from_high: bool


@_solves(Swept)
def _swept(solver: Swept, weight: float, u: Array, multiplier: Array) -> int:
    rows, last = solver.rows, len(u) - 1
    mirrored = rows[5]
    if solver.from_high:
        for i in range(len(u)):
            mirrored[i] = u[last - i]
        exercise.sweep(solver.mirrored_band, weight, mirrored, rows[2], rows[3], rows[4])
    if solver.from_low:
        exercise.sweep(solver.band, weight, u, rows[0], rows[1], rows[4])
    if solver.from_high:
        for i in range(len(u)):
            u[i] = max(u[i], mirrored[last - i]) if solver.from_low else mirrored[last - i]
    return 1


@helper
def _add_nothing(solver: Any, u: Array, slope: Array) -> None:
    pass


@lean_kernel
def _add_subcell(solver: Swept, u: Array, slope: Array) -> None:
    floor, last = solver.rows[0], len(u) - 1
    rises_up, rises_down, band = solver.rows[1], solver.rows[3], solver.band
    from_low, from_high = solver.from_low, solver.from_high
    for i in range(1, last):
        height, rise_up, rise_down = u[i] - floor[i], rises_up[i], rises_down[last - i]
        if height >= rise_up * rise_up and height >= rise_down * rise_down:
            continue
        below = above = 0.0
        if from_low:
            below = exercise.beyond_contact(u[i - 1], floor[i - 1], height, rise_up)
        if from_high:
            above = exercise.beyond_contact(u[i + 1], floor[i + 1], height, rise_down)
        slope[i] += max(band[0, i] * below, band[2, i] * above, 0.0)


#: Adds to `slope`, which is Au, what the solver's own equations add beside the contact. Without
#: that, a stage's explicit and implicit halves would differ.
add_contact = by_type(defaultdict(lambda: _add_nothing, {Swept: _add_subcell}))


class Policy(NamedTuple):
    band: Array
    pinned: Any  # a linear solver, whose band is this one with the exercised rows cleared
    floor: Array
    exercised: Array  # the last solve's choice, which is the next one's first guess
    rows: Array  # two to work in
    penalty: float  # if it is finite, the exercised rows are penalized instead


@_solves(Policy)
def _policy(solver: Policy, weight: float, u: Array, multiplier: Array) -> int:
    band, floor, exercised, pinned = solver.band, solver.floor, solver.exercised, solver.pinned
    right, slope, is_exact = solver.rows[0], solver.rows[1], solver.penalty == np.inf
    noise = 0.0  # a tail may waver about a floor of 0, far below the rounding of other values
    for i in range(len(u)):
        right[i] = u[i]
        noise = max(noise, 1e-16 * abs(u[i]))
    for iteration in range(len(u)):  # an M-matrix never needs more
        for k in range(len(band)):
            for i in range(len(u)):
                pinned.band[k, i] = 0.0 if exercised[i] and is_exact else band[k, i]
        for i in range(len(u)):
            u[i] = right[i]
            if exercised[i] and is_exact:
                u[i] = floor[i]
            elif exercised[i]:
                pinned.band[len(band) // 2, i] -= solver.penalty / weight
                u[i] += solver.penalty * floor[i]
        pinned.factored_for[0] = np.nan
        solve(pinned, weight, u, multiplier)
        banded.multiply(band, u, slope)
        changed = False
        for i in range(len(u)):
            slack = u[i] - weight * slope[i] - right[i] if exercised[i] else u[i] - floor[i]
            if slack < -max(1e-14 * abs(right[i]), noise):
                exercised[i], changed = not exercised[i], True
        if not changed:
            return iteration + 1
    return len(u)


class Relaxed(NamedTuple):
    band: Array
    floor: Array
    last: Array  # the last solve's result, which is the next one's first guess
    omega: float
    tolerance: float
    max_iterations: int
    gave_up: Array  # one flag


@_solves(Relaxed)
def _relaxed(solver: Relaxed, weight: float, u: Array, multiplier: Array) -> int:
    band, guess, size, reach = solver.band, solver.last, len(u), len(solver.band) // 2
    if np.isnan(guess[0]):
        for i in range(size):
            guess[i] = max(u[i], solver.floor[i])
    iterations, change = 0, np.inf
    while not (change <= solver.tolerance or solver.gave_up[0]):
        iterations, change = iterations + 1, 0.0
        for i in range(size):
            residual = u[i] - guess[i] + TINY
            for j in range(min(i + reach, size - 1), max(i - reach, 0) - 1, -1):
                residual += weight * band[reach + j - i, i] * guess[j]
            factor = solver.omega / (1 - weight * band[reach, i])
            new = max(guess[i] + factor * residual, solver.floor[i])
            change = max(change, abs(new - guess[i])) if abs(new) < np.inf else np.inf
            guess[i] = new
        is_over = iterations == solver.max_iterations or change == np.inf
        solver.gave_up[0] = is_over and change > solver.tolerance
    for i in range(size):
        u[i] = guess[i]
    return iterations


class Split(NamedTuple):
    band: Array
    free: Any  # the solver without the floor
    floor: Array


@_solves(Split)
def _split(solver: Split, weight: float, u: Array, multiplier: Array) -> int:
    for i in range(len(u)):
        u[i] += weight * multiplier[i]
    factorizations = solve(solver.free, weight, u, multiplier)
    exercise.update_multiplier(u, solver.floor, weight, multiplier)
    return factorizations


class Nested(NamedTuple):
    """A coarse grid and, after it in the same vector, a fine one on part of it."""

    band: Array  # of the fine grid
    coarse: Any
    free: Any  # the solver for the fine nodes inside the border
    inside: tuple[int, int]  # those nodes
    sources: Array  # for each fine node, the coarse ones that it is interpolated from
    weights: Array
    shared: Array  # the coarse nodes' start and stop; their fine start and stride


@_solves(Nested)
def _nested(solver: Nested, weight: float, u: Array, multiplier: Array) -> int:
    (start, stop), size, reach = solver.inside, len(solver.sources), len(solver.band) // 2
    coarse, fine = u[: len(u) - size], u[len(u) - size :]
    factorizations = solve(solver.coarse, weight, coarse, multiplier)
    for border in range(size - stop + start):
        j = border if border < start else border - start + stop
        fine[j] = 0.0
        for k in range(solver.sources.shape[1]):
            fine[j] += solver.weights[j, k] * coarse[solver.sources[j, k]]
        for i in range(max(j - reach, start), min(j + reach + 1, stop)):
            fine[i] += weight * solver.band[reach + j - i, i] * fine[j]
    factorizations += solve(solver.free, weight, fine[start:stop], multiplier)
    first, last, offset, stride = solver.shared
    for i in range(first, last):
        coarse[i] = fine[offset + (i - first) * stride]
    return factorizations


@helper
def _forget_factors(solver: Any, volatility: Array) -> None:
    solver.factored_for[0] = np.nan


@helper
def _renew_with_mass(solver: WithMass, volatility: Array) -> None:
    renew(solver.inner, volatility)


@helper
def _renew_swept(solver: Swept, volatility: Array) -> None:
    rows, last = solver.rows, len(volatility) - 1
    if solver.from_low:
        for i in range(len(volatility)):
            rows[1, i] = min(rows[6, i] / max(volatility[i], 1e-100), 1e100)
    if solver.from_high:
        for i in range(len(volatility)):
            rows[3, i] = min(rows[7, i] / max(volatility[last - i], 1e-100), 1e100)
        for k in range(3):
            for i in range(len(volatility)):
                solver.mirrored_band[k, i] = solver.band[2 - k, last - i]


@helper
def _renew_split(solver: Split, volatility: Array) -> None:
    renew(solver.free, volatility)


@helper
def _renew_nested(solver: Nested, volatility: Array) -> None:
    block = solver.free.band
    for k in range(len(block)):
        for i in range(block.shape[1]):
            block[k, i] = solver.band[k, solver.inside[0] + i]
    renew(solver.free, volatility)


@helper
def _keeps_nothing(solver: Any, volatility: Array) -> None:
    pass


#: Brings up to date all that a solver has derived from its `band`, which has changed.
renew = by_type(
    {
        Tridiagonal: _forget_factors,
        Banded: _forget_factors,
        WithMass: _renew_with_mass,
        Swept: _renew_swept,
        Policy: _keeps_nothing,
        Relaxed: _keeps_nothing,
        Split: _renew_split,
        Nested: _renew_nested,
    }
)
