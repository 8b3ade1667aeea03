"""One step of each engine's kernel, against dense algebra from the formula that it states."""

import math

import numpy as np
import pytest
from scipy.linalg import expm, toeplitz

from bsadapt import jit
from bsadapt.jit.vectors import LANES
from bsadapt.pde.kernels.exponential import POLE, SERIES
from bsadapt.pricing.engines.european import heat
from bsadapt.pricing.engines.european.heat_grid import HeatGrid
from bsadapt.pricing.engines.one_asset.kernels import bdf2, equation, rational, room
from bsadapt.pricing.engines.one_asset.kernels.room import OPTION, VALUE
from bsadapt.pricing.engines.two_assets.kernels import explicit_steps
from tests.support.dense import above_floor

STRIKE, VOLATILITY, LENGTH = 100.0, 0.25, 0.3
#: Side, rate, yield and nodes. The third has two boundaries, and the lanes differ in size.
CONTRACTS = (-1, 0.08, 0.0, 70), (1, 0.02, 0.12, 61), (-1, -0.05, -0.2, 80), (-1, 0.1, 0.03, 33)


def spots_of(size):
    return STRIKE * np.exp(np.sinh(np.linspace(-1.4, 1.1, size)))


def dense_operator(spots, rate, dividend_yield):
    """From the parabola through three nodes. An end has one slope, and no second derivative."""
    matrix = -rate * np.eye(len(spots))
    for i, spot in enumerate(spots):
        near = slice(max(i - 1, 0), i + 2)
        derivatives = np.linalg.inv(np.vander(spots[near] - spot, increasing=True))
        matrix[i, near] += (rate - dividend_yield) * spot * derivatives[1]
        if len(derivatives) == 3:
            matrix[i, near] += (VOLATILITY * spot) ** 2 * derivatives[2]
    return matrix


def laid_out(floor_steps=0, free_steps=0):
    legs, rows, groups = (np.zeros_like(each) for each in room.room_for(100))
    group, period = groups[0], groups[0]["period"]
    group["lanes"], group["legs"], group["largest_size"] = LANES, 1, 80
    group["low_wall"][:], group["high_wall"][:] = -np.inf, np.inf
    period["most_floor_steps"], period["most_free_steps"] = floor_steps, free_steps
    period["floor_steps"][:], period["free_steps"][:] = floor_steps, free_steps
    period["length"][:], period["volatility"][:] = LENGTH, VOLATILITY
    legs[OPTION, room.SPOT] = -1.0
    for lane, (side, rate, dividend_yield, size) in enumerate(CONTRACTS):
        group["size"][lane], group["last_node"][lane] = size, size - 1
        group["strike"][lane], group["side"][lane] = STRIKE, side
        group["sweeps_up"][lane], group["sweeps_down"][lane] = side < 0, side > 0 or rate < 0
        period["rate"][lane], period["dividend_yield"][lane] = rate, dividend_yield
        legs[OPTION, room.SPOT, :size, lane] = spots_of(size)
        legs[OPTION, VALUE, :size, lane] = np.maximum(side * (spots_of(size) - STRIKE), 0)
    return legs, groups, rows[0]


@jit.lean_kernel
def march(legs, groups, row):
    equation.differentiate(legs[OPTION], groups[0])
    equation.begin_period(legs, groups[0])
    bdf2.march(legs, groups[0], row, row)
    rational.march(legs, groups[0], row, row)


def test_a_rational_step_is_its_sum_of_resolvents():
    legs, groups, row = laid_out(free_steps=1)
    before = legs[OPTION, VALUE].copy()
    march(legs, groups, row)
    for lane, (_, rate, dividend_yield, size) in enumerate(CONTRACTS):
        matrix = dense_operator(spots_of(size), rate, dividend_yield)
        resolvent = np.linalg.inv(np.eye(size) - POLE * LENGTH * matrix)
        step = sum(c * np.linalg.matrix_power(resolvent, j) for j, c in enumerate(SERIES, 1))
        expected = step @ before[:size, lane]
        assert legs[OPTION, VALUE, :size, lane] == pytest.approx(expected, abs=1e-9)


def beside_the_contact(matrix, right, floor, values, spots, pasting):
    """A free node sees the parabola continued into the contact: its neighbour (√rise − √height)²
    above the floor. With the contact and the heights of `values`, that is a linear system, whose
    solution must be `values` again."""
    touches, seen = values <= floor, right.copy()
    for i in np.flatnonzero(~touches & np.isfinite(floor)):
        for j in (k for k in (i - 1, i + 1) if 0 <= k < len(floor) and touches[k]):
            rise, height = pasting[i] * (spots[i] - spots[j]) ** 2, values[i] - floor[i]
            seen[i] -= matrix[i, j] * max(math.sqrt(rise) - math.sqrt(height), 0) ** 2
    pinned = np.where(touches[:, None], np.eye(len(floor)), matrix)
    return np.linalg.solve(pinned, np.where(touches, floor, seen))


@pytest.mark.parametrize("lane", range(LANES))
@pytest.mark.parametrize("solves_time_value", [False, True])
def test_two_steps_of_bdf2_solve_their_complementarity_problems(lane, solves_time_value):
    legs, groups, row = laid_out(floor_steps=2)
    groups["period"]["solves_time_value"] = solves_time_value
    march(legs, groups, row)
    side, rate, dividend_yield, size = CONTRACTS[lane]
    spots = spots_of(size)
    paid, income = side * (spots - STRIKE), side * (dividend_yield * spots - rate * STRIKE)
    floor = np.where((paid > 0) & (income > 0), paid, -np.inf)
    start, taken_out = np.maximum(paid, 0), paid if solves_time_value else 0.0
    first, second = (legs[OPTION, k, :size, lane] + taken_out for k in (room.OTHER_VALUE, VALUE))

    short = LENGTH * 0.5**2.5
    ratio = (LENGTH - short) / short
    weight = (LENGTH - short) * (1 + ratio) / (1 + 2 * ratio)
    later = first + ratio**2 / (1 + 2 * ratio) * (first - start)
    for w, right, found in ((short, start, first), (weight, later, second)):
        matrix = np.eye(size) - w * dense_operator(spots, rate, dividend_yield)
        plain, touches = above_floor(matrix, right, floor), found <= floor
        assert 2 < touches.sum() < size - 2 and (found >= plain - 1e-9).all()
        assert (touches != (plain <= floor + 1e-12)).sum() <= 2  # at most a node at each boundary
        pasting = income / (VOLATILITY * spots) ** 2
        expected = beside_the_contact(matrix, right, floor, found, spots, pasting)
        assert found == pytest.approx(expected, abs=1e-9)


def test_the_chebyshev_series_is_the_exponential_of_its_stencil():
    grid = HeatGrid(48)
    size, _, stencil, series, weights = grid.compiled
    matrix = toeplitz(np.r_[weights[2, heat.REACH :], np.zeros(size - heat.REACH - 1)]) / 2
    start = np.random.default_rng(31).random(size)
    found = heat.chebyshev_series(stencil, series, start)
    assert found == pytest.approx(expm(matrix) @ start, abs=1e-13)


def test_a_step_on_the_lattice_is_two_stencils_and_a_floor():
    draw = np.random.default_rng(31)
    start, weights = draw.random((21, 21)), np.array([[0.1, 0.7, 0.2], [0.25, 0.6, 0.15]])
    scales, paid, levels = draw.random(21) + 1, draw.random((1, 21)), np.array([start, start])
    explicit_steps(levels, weights, np.array([7.0]), scales, paid, 0.3)
    down, across = (sum(w * np.eye(21, k=k - 1) for k, w in enumerate(row)) for row in weights)
    waiting, floor = down @ start @ across.T, np.outer(scales, paid) - 0.3
    is_stepped = np.hypot(*np.mgrid[-10:11, -10:11]) <= 7
    assert 0.2 < (floor > waiting)[is_stepped].mean() < 0.8
    assert levels[1] == pytest.approx(np.where(is_stepped, np.maximum(waiting, floor), start))
