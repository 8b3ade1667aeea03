"""`coordinate: heat`, against a dense solver that steps u itself."""

import itertools

import numpy as np
import pytest

import bsadapt
from bsadapt.errors import InputWarning
from tests.support import error_of
from tests.support.parts import OneByOne

K, T, R, Q, SIGMA = 100, 1, 0.05, 0.02, 0.25
A = (R - Q) / SIGMA**2 - 1 / 2
B = (A + 1) ** 2 + 2 * Q / SIGMA**2
PUT = {
    "option": {"payoff": "put", "strike": K, "maturity": T},
    "market": {"rate": R, "dividend_yield": Q, "volatility": SIGMA},
    "coordinate": "heat",
    "grid": {"kind": "uniform", "s_min": "K / exp(1)", "s_max": "K * exp(1)", "intervals": 40},
    "boundary": {"kind": "dirichlet", "low": "K * exp(-r * tau) - S * exp(-q * tau)", "high": 0},
    "scheme": "explicit_euler",
    "controller": {"kind": "fixed", "steps": 50},
}
AMERICAN = PUT["option"] | {"exercise": "american"}
SCHEMES = {
    "explicit_euler": "explicit_euler",
    "implicit_euler": "implicit_euler",
    "bdf2": "bdf2",
    "crank_nicolson": {"kind": "crank_nicolson", "damping_steps": 0},
    "douglas": {"kind": "douglas", "damping_steps": 0},
}


def by_the_textbook(scheme, exercise=None, is_compact=False, steps=50):
    x, step = np.linspace(-1, 1, 41), SIGMA**2 * T / 2 / steps
    spots, one = K * np.exp(x), np.eye(41)
    second = (np.eye(41, k=1) - 2 * one + np.eye(41, k=-1)) / 0.05**2
    second[[0, -1]] = 0
    if is_compact:  # Numerov's, but beside the ends
        mass = one + 0.05**2 / 12 * second
        mass[[1, -2]] = one[[1, -2]]
        second = np.linalg.solve(mass, second)

    def to_u(values, theta):
        return values / K * np.exp(A * x + B * theta)

    old = u = to_u(np.maximum(K - spots, 0), 0)
    multiplier = 0 * u
    for n in range(1, steps + 1):
        tau, floor = T * n / steps, to_u(np.maximum(K - spots, 0), n * step)
        implicit = {"explicit_euler": 0, "crank_nicolson": 0.5, "douglas": 0.5}.get(scheme, 1)
        weight, right = implicit * step, u + (1 - implicit) * step * second @ u
        if scheme == "bdf2" and n > 1:
            weight, right = 2 / 3 * step, (4 * u - old) / 3
        share = weight if scheme != "douglas" else step
        right = right + share * multiplier
        ends = to_u(K * np.exp(-R * tau) - spots * np.exp(-Q * tau), n * step)
        right[0], right[-1] = max(ends[0], floor[0]) if exercise else ends[0], 0
        old, u = u, np.linalg.solve(matrix := one - weight * second, right)
        if exercise == "ikonen_toivanen":
            free, u = u, np.maximum(u - share * multiplier, floor)
            multiplier = multiplier + (u - free) / share
        elif exercise == "projection":
            u = np.maximum(u, floor)
        for _ in range(41 if exercise not in (None, "ikonen_toivanen", "projection") else 0):
            held = matrix @ u - right > u - floor
            u = np.linalg.solve(np.where(held[:, None], one, matrix), np.where(held, floor, right))
    return u / to_u(1, steps * step)


def test_the_check_value():
    assert bsadapt.solve(**PUT).at(100) == pytest.approx(8.2028038, abs=5e-8)


@pytest.mark.parametrize("controller", [PUT["controller"], OneByOne()])
@pytest.mark.parametrize(
    ("scheme", "exercise"),
    [
        *itertools.product(SCHEMES, [None, "projection"]),
        *itertools.product(list(SCHEMES)[1:], ["ikonen_toivanen"]),
        *itertools.product(list(SCHEMES)[1:4], ["policy_iteration", "brennan_schwartz", "psor"]),
        ("bdf2", "penalty"),
    ],
)
def test_each_step_is_that_of_u(scheme, exercise, controller):
    changes = {"scheme": SCHEMES[scheme], "controller": controller}
    if exercise:
        own = {"subcell": False} if exercise == "brennan_schwartz" else {}
        changes |= {"option": AMERICAN, "early_exercise": {"kind": exercise, **own}}
    allowed = 1e-7 if exercise in ("psor", "penalty") else 1e-10
    expected = by_the_textbook(scheme, exercise)
    assert bsadapt.solve(**PUT | changes).values == pytest.approx(expected, abs=allowed)


def test_the_compact_stencil_is_numerovs():
    solution = bsadapt.solve(**PUT | {"stencil": "compact", "scheme": "implicit_euler"})
    assert solution.values == pytest.approx(by_the_textbook("implicit_euler", None, True), abs=1e-9)


def test_explicit_euler_is_stable_up_to_a_mesh_ratio_of_one_half():
    at_the_limit = bsadapt.solve(**PUT | {"controller": {"kind": "fixed", "steps": 25}})
    assert at_the_limit.values == pytest.approx(by_the_textbook("explicit_euler", steps=25))
    assert bsadapt.solve(**PUT | {"controller": "largest_stable"}).work.steps == 25
    with pytest.raises(bsadapt.InputError, match="unstable"):
        bsadapt.solve(**PUT | {"controller": {"kind": "fixed", "steps": 24}})


@pytest.mark.parametrize("boundary", ["linear", "extrapolated", "dirichlet"])
def test_it_has_second_order_with_any_ends(boundary):
    def error(n):
        grid = {"kind": "uniform", "s_min": 20, "s_max": 500, "intervals": n}
        steps = {"scheme": "tr_bdf2", "controller": {"kind": "fixed", "steps": n}}
        return error_of(bsadapt.solve(**PUT | {"grid": grid, "boundary": boundary} | steps))

    assert error(100) / error(200) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"market": {"rate_curve": "1:0.05", "volatility": 0.2}}, "coordinate: .*constant rate"),
        ({"market": {"rate": 0.05, "local_volatility": "0.2"}}, "coordinate: .*constant rate"),
        ({"market": {"rate": 0.1, "volatility": 0.001}}, "coordinate: .*take log"),
        ({"discounting": "implicit"}, "discounting: .*heat"),
        ({"grid": PUT["grid"] | {"s_min": 0}}, "s_min: .*coordinate is heat"),
        (
            {
                "option": PUT["option"] | {"payoff": "min_put"},
                "market": {"rate": 0.05, "volatilities": [0.2, 0.2], "correlations": 0},
            },
            "coordinate: .*one asset",
        ),
    ],
)
def test_what_has_no_transform_is_refused(changes, message):
    with pytest.raises(bsadapt.InputError, match=message):
        bsadapt.solve(**PUT | changes)


@pytest.mark.parametrize("controller", [PUT["controller"], OneByOne()])
def test_long_steps_under_a_strong_drift_draw_a_warning(controller):
    changes = {
        "market": {"rate": 0.1, "volatility": 0.1},
        "option": PUT["option"] | {"maturity": 5},
    }
    changes |= {"scheme": "implicit_euler", "grid": PUT["grid"] | {"intervals": 400}}
    with pytest.warns(InputWarning, match="coordinate: .*these steps"):
        bsadapt.solve(**PUT | changes | {"controller": controller})


def test_a_steep_transform_draws_a_warning_and_is_diagnosed():
    config = PUT | {"market": {"rate": 0.1, "volatility": 0.08}, "scheme": "crank_nicolson"}
    config |= {"option": PUT["option"] | {"payoff": "call"}, "boundary": "dirichlet"}
    config["columns"] = {"price": {"kind": "price", "at": 130}}
    with pytest.warns(InputWarning, match="coordinate: .*these cells"):
        (found,) = bsadapt.diagnose(config)
    assert found.cause == "transform"
    assert {"coordinate": "log"} in [remedy.set for remedy in found.remedies]


STEEP = {
    "vega": {"market": {"rate": 0.1, "volatility": 0.1}, "at": 60},
    "rho": {"market": {"rate": 0.1, "volatility": 0.1}, "at": 60},
    "price": {"market": {"rate": 0.02, "dividend_yield": 0.08, "volatility": 0.1}, "at": 45},
}


@pytest.mark.parametrize("kind", STEEP)
def test_a_remark_tells_how_far_the_transform_moves_what_is_read(kind):
    grid = {"kind": "uniform", "s_min": 30, "s_max": 300, "intervals": 100}
    if kind == "price":  # whose cells are fine only at the strike
        grid = {"kind": "stretched", "s_min": 10, "s_max": 400, "intervals": 60}
    config = PUT | {"market": STEEP[kind]["market"], "grid": grid, "scheme": "crank_nicolson"}
    config["columns"] = {"error": {"kind": kind, "at": STEEP[kind]["at"], "report": "error"}}
    run = bsadapt.run(config)
    (remark,) = (each for each in run.remarks if f"heat probably moves the {kind}" in each)
    estimate = float(remark.partition("by about ")[2].partition(",")[0])
    assert 0.5 < estimate / abs(run.table["error"][0]) < 2
    mild = bsadapt.run(config | {"market": PUT["market"]})
    assert not any("heat" in each for each in mild.remarks)


def test_coarse_cells_draw_their_warning_before_a_controller_takes_a_step():
    class NeverStarts(OneByOne):
        def accepted_steps(self, march):
            raise bsadapt.SolveError("stopped")

    changes = {"market": {"rate": 0.15, "volatility": 0.03}, "controller": NeverStarts()}
    with pytest.warns(InputWarning, match="these cells"), pytest.raises(bsadapt.SolveError):
        bsadapt.solve(**PUT | changes)
