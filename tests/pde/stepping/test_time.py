"""Schemes, controllers and the march."""

import math
import re
import tracemalloc

import numpy as np
import pytest

from bsadapt import Controller, InputError, Scheme, SolveError
from bsadapt.experiments.setups import build_setup
from bsadapt.pde.adaptivity.local_error import LocalErrors
from bsadapt.pde.solve import solve as solve_setup
from bsadapt.pde.stepping.controllers.feedback import largest_curvature
from bsadapt.pde.stepping.schemes.explicit import Chebyshev, ExplicitEuler
from tests.support import PROBLEM, error_near_strike, error_of, solve
from tests.support.parts import ORDERS_IN_TIME, OneByOne

COARSE = {"kind": "uniform", "s_max": 300, "intervals": 15}
SCHEMES = ORDERS_IN_TIME | {"douglas": 2}  # with no mixed term
SPLIT = [name for name in SCHEMES if Scheme.members[name].solves_by_axis]
CONTROLLERS = {
    "fixed": {"steps": 700},
    "graded": {"steps": 1400},
    "paced": {"level": 8},
    "growing": {"min_step": 1e-4, "max_step": 1 / 700},
    "largest_stable": {},
    "planned": {"tolerance": 1e-3},
    "curvature": {"max_step": 0.01, "min_step": 0.001, "scale": 100},
    "given": {"times": "T * x^2", "steps": 1400},
    "relative_change": {"target": 0.02},
    "limited_change": {"tolerance": 0.05},
    "step_doubling": {"tolerance": 1e-5},
}
GRIDS = {
    "uniform": {"s_max": 300, "intervals": 60},
    "midway": {"s_max": 300, "spacing": 5},
    "patch": {"s_max": 300, "intervals": 30, "window": [60, 160]},
    "given": {"nodes": 100 + 40 * np.sinh(np.linspace(-1.6, 2.4, 41))},
    "adaptive": {"s_max": 400, "tolerance": 3e-3},
}


def watched(watch, **changes):
    setup = build_setup(PROBLEM | changes, "")
    return solve_setup(setup.problem, setup, watch=watch)


def test_these_tests_cover_every_part():
    for family, tested in ((Scheme, SCHEMES), (Controller, CONTROLLERS)):
        ours = {
            kind for kind, part in family.members.items() if part.__module__.startswith("bsadapt.")
        }
        assert ours == set(tested)


@pytest.mark.parametrize("controller", ["fixed", "graded"])
@pytest.mark.parametrize(("scheme", "order"), SCHEMES.items())
def test_order_in_time(scheme, order, controller):
    steps = 12 if order == 6 else 128
    if scheme == "hundsdorfer_verwer":  # on one asset, its default θ gives it the third
        scheme = {"kind": scheme, "theta": 1}
    a, b, c = (
        solve(grid=COARSE, scheme=scheme, controller={"kind": controller, "steps": n}).values
        for n in (steps, 2 * steps, 4 * steps)
    )
    assert math.log2(np.abs(a - b).max() / np.abs(b - c).max()) == pytest.approx(order, rel=0.08)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "grid",
    [
        g if g in ("uniform", "adaptive") else pytest.param(g, marks=pytest.mark.exhaustive)
        for g in GRIDS
    ],
)
def test_every_pairing_is_right_or_refused(grid, scheme, controller):
    parts = {
        "grid": {"kind": grid, **GRIDS[grid]},
        "scheme": {"kind": scheme, "stages": 4} if scheme in ("chebyshev", "legendre") else scheme,
        "controller": {"kind": controller, **CONTROLLERS[controller]},
    }
    explicit = scheme in ("explicit_euler", "chebyshev", "legendre")
    reason = {
        "largest_stable": not explicit and "stable at any step",
        "planned": scheme != "bdf2" and "local error of bdf2",
        "step_doubling": scheme == "bdf2" and "needs a one-step scheme",
    }.get(controller)
    if reason:
        with pytest.raises(InputError, match=reason):
            solve(**parts)
    else:
        # The price is near 13. The grid's share of the error is fixed, and that of time is not.
        solution = solve(**parts)
        assert error_of(solution) < 0.06 + 4 / solution.work.steps


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name not in ("rational", *SPLIT)])
def test_any_scheme_steps_two_grids(scheme):
    def error(second_grid):
        return error_near_strike(
            grid={"kind": "uniform", "s_max": 400, "intervals": 40},
            stencil={"kind": "central", "order": 4},
            scheme=scheme,
            controller={"kind": "fixed", "steps": 2000},
            second_grid=second_grid,
        )

    assert error({"until": 0.05}) < error(None) / 5


@pytest.mark.parametrize("order", [2, 6])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_compiled_runs_equal_single_steps(scheme, order):
    parts = {
        "grid": COARSE,
        "scheme": scheme,
        "stencil": {"kind": "central", "order": order},
        "boundary": "linear" if scheme == "rational" else "dirichlet",
    }
    single = watched(lambda march: None, **parts).values
    stepped = solve(controller=OneByOne(), **parts).values
    assert solve(**parts).values == pytest.approx(stepped, abs=1e-10)
    assert single == pytest.approx(stepped, abs=1e-10)


@pytest.mark.parametrize(
    ("step", "count"), [(0.3, 4), (0.1, 10), (1 / 3, 3), (7, 1), (1e-5, 100_000)]
)
def test_the_march_lands_on_expiry_and_counts(step, count):
    solution = solve(controller={"kind": "fixed", "step": step})
    assert solution.march.time == 1
    assert solution.work.steps == solution.work.solves == count
    assert solution.work.factorizations == (2 if step == 0.3 else 1)


def test_step_doubling_counts_its_rejections():
    work = solve(controller={"kind": "step_doubling", "tolerance": 1e-3, "exponent": 1}).work
    assert work.rejections > 0
    assert work.solves == 3 * (work.steps + work.rejections) + 1


def test_limited_change_keeps_its_limit():
    levels = []
    solution = watched(
        lambda march: levels.append(march.values),
        controller={"kind": "limited_change", "tolerance": 0.2},
    )
    assert solution.work.rejections > 0
    assert 0.19 < np.abs(np.diff(levels, axis=0)).max() <= 0.2


def test_curvature_is_the_largest_laplacian():
    x, y = np.linspace(0, 1, 9) ** 2, np.linspace(0, 2, 6)
    assert largest_curvature((x,), -3 * x**2) == pytest.approx(6)
    assert largest_curvature((x, y), np.add.outer(x**2, 2 * y**2)) == pytest.approx(6)


def test_the_local_error_estimate_is_that_of_bdf2():
    parts = {"scheme": "bdf2", "controller": {"kind": "fixed", "steps": 400}}
    setup = build_setup(PROBLEM | parts, "")
    errors = LocalErrors(setup.problem, setup.stencil, None, "spot")
    solution = watched(errors, **parts)
    third = solution.values
    for _ in range(3):
        third = solution.march.system.derivative(third)
    assert errors.in_time * errors.unit == pytest.approx(np.abs(third).max() / 400**2 / 3, rel=0.03)


def test_memory_does_not_grow_with_the_steps():
    peaks = []
    for steps in (100, 100_000, 2_000_000):  # the first loads the kernels
        tracemalloc.start()
        solve(controller={"kind": "fixed", "steps": steps})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_tails_never_become_subnormal(scheme):
    solution = solve(
        option={"payoff": "digital_call", "strike": 100, "maturity": 1 / 365},
        grid={"kind": "midway", "s_max": 250, "spacing": 1 / 3},
        scheme=scheme,
        controller={"kind": "fixed", "steps": 3000},
    )
    sizes = np.abs(solution.march.values)
    assert not np.any((sizes > 0) & (sizes < np.finfo(float).tiny))
    assert solution.values[1] == 0


@pytest.mark.parametrize("scheme", ["explicit_euler", "chebyshev", "legendre"])
def test_the_stability_limit_is_enforced_and_is_sharp(scheme):
    grid = {"kind": "uniform", "s_max": 400, "intervals": 400}
    with pytest.raises(InputError, match="largest stable step") as refusal:
        solve(grid=grid, scheme=scheme)
    limit = float(re.search(r"largest stable step is ([\d.e-]+)", str(refusal.value))[1])
    assert (
        error_near_strike(grid=grid, scheme=scheme, controller={"kind": "fixed", "step": limit})
        < 0.01
    )
    unstable = {"kind": scheme, "allow_unstable": True}
    values = solve(
        grid=grid, scheme=unstable, controller={"kind": "fixed", "step": 1.2 * limit}
    ).values
    assert not np.abs(values).max() < 1e6


@pytest.mark.parametrize(("stages", "damping"), [(4, 0.2), (8, 0.01), (200, 1e-4)])
def test_the_superstep_is_that_of_equation_13(stages, damping):
    root = math.sqrt(damping)
    up, down = (1 + root) ** (2 * stages), (1 - root) ** (2 * stages)
    expected = stages / (2 * root) * (up - down) / (up + down)
    assert Chebyshev(stages=stages, damping=damping).stretch == pytest.approx(expected)
    assert Chebyshev(stages=stages, damping=0).stretch == pytest.approx(stages**2)


def test_the_recurrence_equals_the_product_of_substeps():
    class Substeps(ExplicitEuler):
        def step(self, system, state, step):
            sizes = 1 / (1.05 - 0.95 * np.cos((np.arange(5) + 0.5) * np.pi / 5))
            values = state.values
            for size in sizes * step / sizes.sum():
                values = values + size * system.derivative(values)
            return values

    product = solve(grid=COARSE, scheme=Substeps(), controller=OneByOne())
    recurrence = solve(grid=COARSE, scheme=Chebyshev(stages=5, damping=0.05))
    assert recurrence.values == pytest.approx(product.values, abs=1e-10)


def test_a_stable_run_that_would_take_days_is_not_started():
    grid = {"kind": "uniform", "s_max": 400, "intervals": 30_000}
    with pytest.raises(SolveError, match="beyond the limits"):
        solve(grid=grid, scheme="explicit_euler", controller="largest_stable")


def test_many_stages_do_not_amplify_rounding():
    parts = {
        "grid": {"kind": "uniform", "s_max": 400, "intervals": 8000},
        "controller": "largest_stable",
    }
    assert (
        error_near_strike(scheme={"kind": "chebyshev", "stages": 200, "damping": 1e-4}, **parts)
        < 0.02
    )


@pytest.mark.parametrize(("factor", "words"), [(math.nan, "became NaN by step 1"), (3, "blew up")])
def test_nan_and_blow_up_stop_the_march(factor, words):
    class Faulty(Scheme):
        def step(self, system, state, step):
            return factor * state.values

    with pytest.raises(SolveError, match=words):
        solve(scheme=Faulty(), controller=OneByOne())


def always_rejects(march):
    while True:
        march.attempt(0.1)
        march.reject()


def shrinks(march):
    step = 0.1
    while True:
        yield march.attempt(step := step / 2)


def creeps(march):
    while True:
        yield march.attempt(1e-12)


def repeats(march):
    yield from [march.attempt(0.1)] * 2


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (always_rejects, "no step was accepted"),
        (shrinks, "asked for a step of"),
        (creeps, "gave up after"),
        (repeats, "stale step"),
        (lambda march: [march.attempt(math.nan)], "a step of nan"),
        (lambda march: [march.attempt(0.5)], "before expiry"),
        (lambda march: [march.attempt(2, overshoot=True)], "past expiry"),
    ],
)
def test_no_controller_can_loop_for_ever_or_miss_expiry(steps, words, monkeypatch):
    class Faulty(Controller):
        def accepted_steps(self, march):
            return steps(march)

    monkeypatch.setattr("bsadapt.limits.SINGLE_STEPS", 1000)
    with pytest.raises(SolveError, match=words):
        solve(controller=Faulty())
