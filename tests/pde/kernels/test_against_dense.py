"""One solve or step of each compiled solver, against its formula in dense matrices."""

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

from bsadapt.arrays import NOTHING
from bsadapt.pde.kernels import solvers, tridiagonal
from bsadapt.pde.kernels.stepping import forms, rules, run, steps, varying
from bsadapt.pde.space.ends import Edges
from bsadapt.pde.space.several_assets.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.several_assets.linear_solvers import Kronecker
from bsadapt.pde.state import Work
from tests.support.dense import above_floor

SIZE, WEIGHT = 24, 0.3
SPOTS = np.linspace(0, 2, SIZE)
FLOORS = {  # by the ends that a sweep must start from
    "low": np.maximum(1 - SPOTS, 0),
    "high": np.maximum(SPOTS - 1, 0),
    "both": np.maximum(1 - 4 * (SPOTS - 1) ** 2, 0),
}
PUT = FLOORS["low"]
ENDS = [(), (1.25, 0.125), (np.nan, 0.125), (1.25, np.nan)]


def close_to(expected, tolerance=1e-13):
    return pytest.approx(expected, rel=0, abs=tolerance)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).uniform(0.5, 1.5, shape)


def generator(size=SIZE, reach=1, seed=0, ends=()):
    """An A like that of Black and Scholes, so I − wA is an M-matrix. A given end has a zero row."""
    nodes = np.arange(size)
    distance = np.abs(nodes[:, None] - nodes)
    links = np.where((distance > 0) & (distance <= reach), 0.2**distance, 0)
    links *= (0.9 + 0.2 * noise(size, size, seed=seed)) * (2 + nodes[:, None]) ** 2 / 10
    matrix = links - np.diag(links.sum(axis=1) + 0.4)
    matrix[given(ends)] = 0
    return matrix


def given(ends):
    return [-side for side, value in enumerate(ends) if not np.isnan(value)]


def with_ends(values, ends):
    values = values.copy()
    values[given(ends)] = np.asarray(ends)[~np.isnan(ends)]
    return values


def band_of(matrix, reach=1):
    offsets = range(-reach, reach + 1)
    return np.array([np.pad(np.diag(matrix, k), (max(-k, 0), max(k, 0))) for k in offsets])


def shifted(matrix, weight=WEIGHT):
    return np.eye(len(matrix)) - weight * matrix


def solved(solver, right, weight=WEIGHT, multiplier=NOTHING):
    u = right.copy()
    solvers.solve(solver, weight, u, multiplier)
    return u


def touched(u, floor):
    """Returns `u`, which must show that the floor matters, and that it is not all that does."""
    assert 2 <= np.count_nonzero(u <= floor) <= len(u) - 2
    return u


@pytest.mark.parametrize(("size", "reach"), [(3, 1), (4, 1), (23, 1), (24, 1), (5, 3), (24, 2)])
def test_a_linear_solver_keeps_its_factors_until_the_weight_changes(size, reach):
    matrix = generator(size, reach)
    solver = solvers.linear(band_of(matrix, reach))
    assert type(solver) is (solvers.Tridiagonal if reach == 1 else solvers.Banded)
    for seed, (weight, factorizations) in enumerate([(0.3, 1), (0.3, 0), (2.0, 1)]):
        u = noise(size, seed=seed)
        expected = np.linalg.solve(shifted(matrix, weight), u)
        assert solvers.solve(solver, weight, u, NOTHING) == factorizations
        assert u == close_to(expected)


def test_a_mass_matrix_stands_on_both_sides():
    stiffness, right = generator(), noise(SIZE)
    mass = np.diag(noise(SIZE)) + (np.eye(SIZE, k=1) + np.eye(SIZE, k=-1)) * noise(SIZE) / 12
    inner = solvers.linear(band_of(stiffness))
    solver = solvers.WithMass(band_of(stiffness), band_of(mass), inner, np.empty(SIZE))
    for weight in (0.3, 0.3, 2.0):
        expected = np.linalg.solve(mass - weight * stiffness, mass @ right)
        assert solved(solver, right, weight) == close_to(expected)


def swept(matrix, floor, side, rise=0.0):
    rows = np.zeros((6, len(floor)))
    rows[0], rows[1] = floor, rise
    rows[2:4] = rows[:2, ::-1]
    bands = band_of(matrix), band_of(matrix[::-1, ::-1])
    return solvers.Swept(*bands, rows, side != "high", side != "low")


@pytest.mark.parametrize("side", FLOORS)
def test_sweeps_without_a_lift_solve_the_complementarity_problem(side):
    matrix, floor = generator(), FLOORS[side]
    right = floor + 0.01 * noise(SIZE)
    expected = touched(above_floor(shifted(matrix), right, floor), floor)
    assert (expected == floor)[[0, -1]].tolist() == [side == "low", side == "high"]
    assert solved(swept(matrix, floor, side), right) == close_to(expected)


def lifted(system, right, floor, rise):
    """The solution for contact at the low end, its first free node, and what that node sees.

    At a height y², it sees its neighbour (rise − y)² above the floor, on the same parabola.
    """

    def beyond(first, y):
        u = floor.copy()
        seen = floor[first - 1] + (rise[first] - y) ** 2
        known = right[first:] - system[first:, first - 1] * seen
        u[first:] = np.linalg.solve(system[first:, first:], known)
        return u

    first = next(i for i in range(1, len(right)) if beyond(i, 0)[i] > floor[i])
    y = brentq(lambda y: (beyond(first, y) - floor)[first] - y * y, 0, rise[first], xtol=1e-16)
    u = beyond(first, y)
    assert (u > floor)[first:].all()  # a rise that is too steep would make a second contact
    return u, first, (rise[first] - y) ** 2


def mirror_for(side):
    return np.flip if side == "high" else np.asarray


@pytest.mark.parametrize("size_of_rise", [0.13, 0.15])
@pytest.mark.parametrize("side", ["low", "high"])
def test_a_lift_continues_the_parabola_past_the_contact(side, size_of_rise):
    matrix, rise, turned = generator(), size_of_rise * noise(SIZE), mirror_for(side)
    expected = touched(lifted(shifted(matrix), PUT, PUT, rise)[0], PUT)
    assert np.abs(expected - above_floor(shifted(matrix), PUT, PUT)).max() > 1e-4
    solver = swept(turned(matrix), turned(PUT), side, turned(rise))
    assert turned(solved(solver, turned(PUT))) == close_to(expected)


def policy(band, floor, penalty):
    pinned, exercised = solvers.linear(band.copy()), np.zeros(SIZE, bool)
    return solvers.Policy(band, pinned, floor, exercised, np.empty((2, SIZE)), penalty)


def relaxed(band, floor):
    return solvers.Relaxed(band, floor, np.full(SIZE, np.nan), 1.3, 1e-15, 1000, np.zeros(1, bool))


STRADDLE = np.abs(SPOTS - 1)  # which has two regions of exercise
RIGHTS = [STRADDLE, STRADDLE + 0.06 * noise(SIZE), STRADDLE]  # they shrink, and grow again


@pytest.mark.parametrize("reach", [1, 2])
@pytest.mark.parametrize(
    "make", [functools.partial(policy, penalty=np.inf), relaxed], ids=["policy", "relaxed"]
)
def test_iterations_solve_the_complementarity_problem_from_the_last_solution(make, reach):
    matrix = generator(reach=reach)
    solver = make(band_of(matrix, reach), STRADDLE)
    for right in RIGHTS:
        expected = touched(above_floor(shifted(matrix), right, STRADDLE), STRADDLE)
        assert solved(solver, right) == close_to(expected)


@pytest.mark.parametrize("penalty", [50.0, 1e8])
@pytest.mark.parametrize("reach", [1, 2])
def test_a_penalty_acts_on_just_the_nodes_below_the_floor(reach, penalty):
    matrix = generator(reach=reach)
    solver = policy(band_of(matrix, reach), STRADDLE, penalty)
    for right in RIGHTS:
        found = touched(solved(solver, right), STRADDLE)
        pull = penalty * (found < STRADDLE)
        expected = np.linalg.solve(shifted(matrix) + np.diag(pull), right + pull * STRADDLE)
        assert found == close_to(expected)


def test_splitting_solves_freely_and_then_updates_the_multiplier():
    matrix, before = generator(), 0.1 * noise(SIZE) * PUT
    free = np.linalg.solve(shifted(matrix), PUT + WEIGHT * before)
    solver = solvers.Split(band_of(matrix), solvers.linear(band_of(matrix)), PUT)
    multiplier = before.copy()
    u = touched(solved(solver, PUT, multiplier=multiplier), PUT)
    assert u - free == close_to(WEIGHT * (multiplier - before))
    assert np.minimum(multiplier, u - PUT) == close_to(0)


@pytest.mark.parametrize("reach", [1, 2])
def test_a_fine_grid_takes_its_border_from_the_coarse_one_and_gives_back_the_inside(reach):
    coarse, fine, inside = generator(10, reach), generator(15, reach, seed=1), slice(2, 12)
    sources, weights = np.arange(15)[:, None] // 3 + np.arange(2, 5), noise(15, 3) / 3
    solver = solvers.Nested(
        band_of(fine, reach),
        solvers.linear(band_of(coarse, reach)),
        solvers.linear(band_of(fine[inside, inside], reach)),
        (inside.start, inside.stop),
        sources,
        weights,
        np.array([4, 7, 3, 3]),
    )
    right = noise(25)
    on_coarse = np.linalg.solve(shifted(coarse), right[:10])
    system, known = np.eye(15), (weights * on_coarse[sources]).sum(axis=1)
    system[inside], known[inside] = shifted(fine)[inside], right[10:][inside]
    on_fine = np.linalg.solve(system, known)
    on_coarse[4:7] = on_fine[3:12:3]
    assert solved(solver, right) == close_to(np.r_[on_coarse, on_fine])


def tabled(rows):
    are_given = tuple(-side in given(rows[0]) for side in (0, 1))
    return varying.TabledEnds(
        are_given, np.nan_to_num(rows) if any(are_given) else np.empty((0, 2))
    )


def implicit(*stages):
    return forms.ImplicitForm(np.array(stages, float), np.array(stages, float), 0, 1.0)


def stepped(form, solver, u, old, lengths, floor=NOTHING, ends=((),), rate=0.0):
    levels, tally = np.zeros((run.LEVELS, len(u))), np.zeros(1, run.TALLY)
    levels[:2] = u, old
    tally["before"], tally["trial"], tally["discount"] = 1, 2, 1.0
    state = run.Run(
        solver=solver,
        floor=floor,
        ends=tabled(np.array(ends)),
        volatility=varying.Steady(),
        high_end=len(u) - 1,
        discounting=rules.Discounting(rate),
        levels=levels,
        multipliers=np.empty((run.LEVELS, 0)),
        tally=tally,
    )
    steps.prescribed_run(form, state, np.array(lengths), np.empty((len(lengths), 0)))
    return levels[tally["now"][0]]


@pytest.mark.parametrize("ends", ENDS, ids=str)
@pytest.mark.parametrize("exercise", ["none", "projected", "swept"])
@pytest.mark.parametrize(
    "stage",
    [forms.Stage(1, a=4 / 3, b=-1 / 3), forms.Stage(1, c=0.7), forms.Stage(1, a=0.4, d=0.6)],
    ids=["b", "c", "d"],
)
def test_an_implicit_stage_solves_its_equation(stage, exercise, ends):
    matrix, rate = generator(ends=ends), 0.01
    u, old = PUT + 0.01 + 0.001 * noise(SIZE), PUT + 0.01 * noise(SIZE, seed=1)
    right = (stage.a + stage.d) * u + stage.b * old + stage.c * WEIGHT * matrix @ u
    right = with_ends(np.exp(-rate * WEIGHT) * right, ends)
    solver, expected = solvers.linear(band_of(matrix)), np.linalg.solve(shifted(matrix), right)
    assert (expected < PUT).any()
    if exercise == "projected":
        expected = touched(np.maximum(expected, PUT), PUT)
    if exercise == "swept":  # a low end that is given above the floor is out of contact
        solver = swept(matrix, PUT, "both")
        expected = touched(above_floor(shifted(matrix), right, PUT), PUT)
    floor = NOTHING if exercise == "none" else PUT
    found = stepped(implicit(stage), solver, u, old, [WEIGHT], floor, [ends], rate)
    assert found == close_to(expected)


def test_only_the_last_stage_of_a_step_is_lifted_to_the_floor():
    matrix, stages = generator(), [forms.Stage(1, reached=0.5), forms.Stage(1)]
    free = np.linalg.matrix_power(np.linalg.inv(shifted(matrix)), 2) @ PUT
    solver = solvers.linear(band_of(matrix))
    found = stepped(implicit(*stages), solver, PUT, PUT, [WEIGHT], PUT)
    assert found == close_to(touched(np.maximum(free, PUT), PUT))


@pytest.mark.parametrize("side", ["low", "high"])
def test_the_explicit_half_of_a_stage_sees_the_same_parabola(side):
    matrix, rise, turned, discount = generator(), 0.15 * noise(SIZE), mirror_for(side), 0.99
    u, first, seen = lifted(shifted(matrix), PUT, PUT, rise)
    slope = matrix @ u
    slope[first] += matrix[first, first - 1] * seen
    right = discount * (u + 0.7 * WEIGHT * slope)
    expected = touched(lifted(shifted(matrix), right, PUT, rise)[0], PUT)
    assert expected[first] > PUT[first]  # or else the floor would hide what that node saw
    floor, start = turned(PUT).copy(), turned(u)
    solver = swept(turned(matrix), floor, side, turned(rise))
    stages, rate = [forms.Stage(1, c=0.7)], -np.log(discount) / WEIGHT
    found = stepped(implicit(*stages), solver, start, start, [WEIGHT], floor, rate=rate)
    assert turned(found) == close_to(expected)


@pytest.mark.parametrize("ends", ENDS, ids=str)
@pytest.mark.parametrize("floor", [NOTHING, PUT], ids=["free", "floored"])
def test_explicit_stages_follow_their_recurrence(floor, ends):
    matrix, lengths = generator(ends=ends), np.array([0.02, 0.03])
    table, rate = np.array([[1, 0, 0.3, 0], [1.4, -0.5, 0.6, -0.2], [1.7, -0.6, 0.8, -0.3]]), 0.2
    reached = np.array([0.3, 0.8, 1])
    discounts = np.exp(-rate * np.outer(lengths, 1 - np.r_[0, reached]))
    all_ends, u = np.outer(1 + np.arange(6) / 100, ends), PUT + 0.002 * noise(SIZE)
    stages, solver = np.column_stack((table, reached)), solvers.linear(band_of(matrix))
    found = stepped(forms.ExplicitForm(stages, 0.5), solver, u, u, lengths, floor, all_ends, rate)
    next_ends = iter(all_ends)
    for step, to_come in zip(lengths, discounts, strict=True):
        start = older = u = to_come[0] * u
        for (a, b, c, d), scale in zip(table, to_come[1:], strict=True):
            new = a * u + b * older + (1 - a - b) * start + step * matrix @ (c * u + d * start)
            older, u = u, with_ends(new, scale * next(next_ends))
            u = np.maximum(u, scale * floor) if len(floor) else u
    assert found == close_to(touched(u, floor) if len(floor) else u)


def factors_of(matrix):
    factors = np.empty((3, len(matrix)))
    tridiagonal.factor(band_of(matrix), WEIGHT, factors)
    return factors


@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_repeated_solves_are_implicit_euler_steps(ends):
    matrix, all_ends, expected = generator(ends=ends), np.outer([1, 2, 3], ends), noise(SIZE)
    u = expected.copy()
    tridiagonal.repeat(factors_of(matrix), u, 3, 0.9, tabled(all_ends))
    for each in all_ends:
        expected = np.linalg.solve(shifted(matrix), with_ends(0.9 * expected, each))
    assert u == close_to(expected)


def test_a_polynomial_is_in_powers_of_the_inverse():
    matrix, u, coefficients = generator(), noise(SIZE), np.array([0.5, -1.2, 1.7])
    inverse = np.linalg.inv(shifted(matrix))
    step = sum(c * np.linalg.matrix_power(inverse, j) for j, c in enumerate(coefficients, 1))
    expected = step @ step @ u
    tridiagonal.polynomial(factors_of(matrix), u, 2, coefficients)
    assert u == close_to(expected)


def along(shape, factors, others=np.eye):
    return functools.reduce(np.kron, (factors.get(k, others(n)) for k, n in enumerate(shape)))


@pytest.fixture(
    params=list(
        itertools.product(
            [
                (7, 5),
                (18, 16),
                (6, 37),
                (5, 6, 7),
                (4, 5, 19),
            ],  # rows are taken 16 numbers at a time
            [(1, (False, False)), (2, (False, True)), (2, (True, False))],
        )
    ),
    ids=str,
)
def kronecker(request):
    """An operator, its dense A, and the own matrix of each axis."""
    shape, (reach, fixed) = request.param
    ends = [0.0 if is_fixed else np.nan for is_fixed in fixed]
    own = [generator(size, reach, axis, ends) for axis, size in enumerate(shape)]
    slopes = [(np.triu(each) - np.tril(each) + np.diag(np.diag(each)) / 8) / 4 for each in own]
    pairs = itertools.combinations(range(len(shape)), 2)
    covariances = dict(zip(pairs, (0.6, -0.3, 0.2), strict=False))
    bands = ([band_of(each, reach) for each in matrices] for matrices in (own, slopes))
    operator = KroneckerOperator(*bands, covariances, Kronecker(tolerance=1e-15).prepare, Work())
    operator.close(Edges(fixed=fixed))
    matrix = sum(along(shape, {k: each}) for k, each in enumerate(own))
    matrix += sum(c * along(shape, {k: slopes[k] for k in pair}) for pair, c in covariances.items())
    is_free = along(shape, {}, lambda size: with_ends(np.ones(size), ends))
    return operator, is_free[:, None] * matrix, own


def test_a_product_on_several_axes_is_that_of_the_kronecker_sum(kronecker):
    operator, matrix, _ = kronecker
    values = noise(*operator.shape)
    assert operator.apply(values).ravel() == close_to(matrix @ values.ravel(), 1e-12)


def test_the_kronecker_solver_inverts_the_whole_sum_from_any_guess(kronecker):
    operator, matrix, _ = kronecker
    for seed, weight in enumerate([0.1, 0.1, 0.2]):  # the third starts from the first two
        right = noise(*operator.shape, seed=seed)
        expected = np.linalg.solve(shifted(matrix, weight), right.ravel())
        assert operator.solve(weight, right).ravel() == close_to(expected, 1e-12)


def test_a_sweep_solves_every_line_along_its_axis(kronecker):
    operator, _, own = kronecker
    for weight in (0.3, 2.0):
        assert operator.sweeps.factor(weight) and not operator.sweeps.factor(weight)
        for axis, matrix in enumerate(own):
            values, system = noise(*operator.shape), along(operator.shape, {axis: matrix})
            expected = np.linalg.solve(shifted(system, weight), values.ravel())
            operator.sweeps.solve(axis, values)
            assert values.ravel() == close_to(expected)
