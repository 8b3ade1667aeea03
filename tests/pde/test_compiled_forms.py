"""The kernels take the very steps that the plain loops take, with any ends and volatility."""

import contextlib
import itertools
import math

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError, SolveError
from tests.support import PROBLEM, solve

PUT = {"payoff": "put", "strike": 100, "maturity": 1}
AMERICAN = PUT | {"exercise": "american"}
IN_LOG = {"grid": {"kind": "uniform", "s_min": 20, "s_max": 300, "intervals": 56}}
CURVES = {"rate_curve": "0.3:0.08|1:0.04", "dividend_yield_curve": "0.6:0.01|1:0.03"}
FEEDBACK = [
    {"kind": "curvature", "max_step": 0.03, "min_step": 0.001, "scale": 100},
    {"kind": "limited_change", "tolerance": 0.2, "safety": 0.9},
    {"kind": "relative_change", "target": 0.05},
    {"kind": "step_doubling", "tolerance": 1e-4},
]
GRADED, FIXED = {"kind": "graded", "steps": 40}, {"kind": "fixed", "steps": 40}
ENDS = {
    "linear": {},
    "forward": {"boundary": "dirichlet"},
    "formula": {"boundary": {"kind": "dirichlet", "low": "K * exp(-r * tau)", "high": "linear"}},
    "neumann": {"boundary": {"kind": "neumann", "low": "-0.9 * exp(-tau)", "high": "-t / 50"}},
    "extrapolated": {"boundary": "extrapolated"},
    "exact": {"discounting": "exact", "boundary": "dirichlet"},
    "implicit": {"discounting": "implicit"},
    "heat": {"coordinate": "heat", "boundary": "dirichlet"} | IN_LOG,
}


def local(formula="0.2 + 0.1 * exp(-t * S / 100) + 0.05 * (t > 0.4)", **others):
    return {"market": {"rate": 0.05, "local_volatility": formula} | others}


@contextlib.contextmanager
def in_python():
    def never(march, rule, step, parts):
        yield from ()
        return step

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bsadapt.pde.stepping.controllers.feedback.compiled_steps", never)
        patch.setattr("bsadapt.pde.stepping.schemes.base.fits", lambda *_: False)
        patch.setattr("bsadapt.pde.stepping.schemes.implicit._one_factorization", lambda *_: None)
        patch.setattr("bsadapt.pde.period_system.assembly_of", lambda *_: None)
        patch.setattr("bsadapt.pde.space.ends._CALLS_BEFORE_TRACING", math.inf)
        yield


def assert_the_forms_agree(**sections):
    fast = solve(**sections)
    with in_python():
        plain = solve(**sections)
    assert plain.work.compiled_steps == 0 and fast.work.compiled_steps > fast.work.steps / 2
    for count in ("steps", "rejections", "solves", "stages", "node_updates"):
        assert getattr(fast.work, count) == getattr(plain.work, count), count
    assert fast.values == pytest.approx(plain.values, rel=0, abs=1e-8)
    assert fast.march.history.largest == pytest.approx(plain.march.history.largest)
    assert fast.march.system.volatilities[0] == pytest.approx(plain.march.system.volatilities[0])


def named(each):
    return each["kind"] if isinstance(each, dict) else each


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("controller", [*FEEDBACK, GRADED, FIXED], ids=named)
def test_every_controller_with_every_end(controller, ends):
    for scheme, option in itertools.product(["implicit_euler", "crank_nicolson"], [PUT, AMERICAN]):
        assert_the_forms_agree(option=option, scheme=scheme, controller=controller, **ENDS[ends])


@pytest.mark.parametrize("changes", [*ENDS.values(), local()], ids=[*ENDS, "local"])
@pytest.mark.parametrize(
    "scheme",
    [
        "bdf2",
        "tr_bdf2",
        "rational",
        "explicit_euler",
        {"kind": "legendre", "stages": 4},
        {"kind": "chebyshev", "stages": 5},
        {"kind": "crank_nicolson", "restart": 3, "damping_steps": 1},
    ],
    ids=named,
)
def test_every_scheme_with_every_end(scheme, changes):
    if scheme == "rational" and changes.get("boundary") != "extrapolated":
        changes = changes | {"boundary": "linear"}
    is_explicit = named(scheme) in ("explicit_euler", "legendre", "chebyshev")
    for controller in (FEEDBACK[1], "largest_stable" if is_explicit else FIXED):
        for option in (PUT, AMERICAN):
            assert_the_forms_agree(option=option, scheme=scheme, controller=controller, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        *(
            {"option": AMERICAN, "early_exercise": way}
            for way in ("policy_iteration", "penalty", "psor", "ikonen_toivanen", "projection")
        ),
        {"option": AMERICAN | {"payoff": "call"}} | local(dividend_yield=0.1),
        {"option": AMERICAN | {"barrier_type": "up_out", "barrier": 130, "rebate": 2}},
        {"stencil": {"order": 6}, "boundary": "neumann"},
        {"stencil": {"upwind": True}, "boundary": "neumann"} | local("0.01 + t * S / 2000"),
        {"stencil": "compact", "boundary": "dirichlet"},
        {"stencil": "compact", "coordinate": "log", "discounting": "exact"} | IN_LOG,
        {"second_grid": {"until": 0.1}, "boundary": "dirichlet", "scheme": "bdf2"},
    ],
    ids=str,
)
def test_a_volatility_in_time_with_every_solver(changes):
    sections = {"scheme": "tr_bdf2", "controller": GRADED} | local() | changes
    assert_the_forms_agree(**sections)


@pytest.mark.parametrize("ends", ["linear", "neumann", "extrapolated", "exact"])
@pytest.mark.parametrize("scheme", ["splitting", "douglas", "hundsdorfer_verwer"])
def test_steps_in_python_take_the_same_matrix_from_a_kernel(scheme, ends):
    market = local("0.2 * (max(S, 5) / (100 * exp(r * t)))^-0.3 + 0.05 * cos(t * S / 50)")
    for option, stencil in itertools.product([PUT, AMERICAN], [{"upwind": True}, {"order": 4}]):
        sections = {"option": option, "scheme": scheme, "controller": GRADED, "stencil": stencil}
        fast = solve(**sections, **market, **ENDS[ends])
        with in_python():
            plain = solve(**sections, **market, **ENDS[ends])
        assert fast.values == pytest.approx(plain.values, rel=0, abs=1e-9)


@pytest.mark.parametrize("boundary", ["dirichlet", {"kind": "dirichlet", "formula": "r + q * S"}])
@pytest.mark.parametrize(
    "option",
    [
        AMERICAN | {"payoff": "call", "dividends": "0.5:3", "proportional_dividends": "0.2:0.02"},
        PUT | {"exercise": "bermudan", "exercise_times": "3 dates"},
        PUT | {"barrier_type": "down_out", "barrier": 70, "rebate": 9, "barrier_times": "2 dates"},
        PUT | {"payoff": "formula", "payoff_formula": "abs(S - 100) + (S > 150)"},
    ],
    ids=["dividends", "bermudan", "barrier", "formula"],
)
def test_given_ends_between_events_and_under_curves(option, boundary):
    sections = {"option": option, "boundary": boundary, "controller": FEEDBACK[0]}
    assert_the_forms_agree(**sections, **local(rate=None, **CURVES), **IN_LOG)


def test_a_feedback_controller_keeps_to_the_stable_step_of_a_theta_below_a_half():
    controller = {"kind": "curvature", "max_step": 0.05, "min_step": 0.001, "scale": 0}
    solution = solve(scheme={"kind": "theta", "theta": 0.2}, controller=controller)
    assert solution.march.history.largest == pytest.approx(solution.march.stable_step)
    assert solution.at(100) == pytest.approx(13.2833, abs=0.05)


@pytest.mark.parametrize("controller", [FEEDBACK[0], {"kind": "fixed", "steps": 700}], ids=named)
@pytest.mark.parametrize("scheme", ["bdf2", "explicit_euler", "douglas"])
def test_a_formula_that_fails_between_samples_fails_a_compiled_run(scheme, controller):
    dip = local("0.2 - 0.5 * exp(-((t - 0.5) / 0.02)^2)")
    with pytest.raises(InputError, match=r"local_volatility: is -0\.\d+ at S = .*, t = 0\.[45]"):
        solve(scheme=scheme, controller=controller, **dip)
    hole = {"kind": "dirichlet", "high": "300 + sqrt(abs(tau - 0.0125) - 0.002)", "low": "0"}
    with pytest.raises(SolveError, match="the boundary dirichlet is not finite at S = 400"):
        solve(scheme=scheme, controller=controller, boundary=hole)


def test_a_users_boundary_is_given_only_arrays_and_keeps_a_feedback_controller_in_python():
    class Own(bsadapt.Boundary):
        def value(self, problem, spot, times):
            assert isinstance(times, np.ndarray)
            return np.maximum(spot - 100 * np.exp(-0.03 * times), 0)

    for controller, is_compiled in (FEEDBACK[0], False), (GRADED, True):
        own, ours = (solve(boundary=end, controller=controller) for end in (Own(), "dirichlet"))
        assert own.values == pytest.approx(ours.values, rel=0, abs=1e-9)
        assert bool(own.work.compiled_steps) == is_compiled


@pytest.mark.parametrize("controller", [FEEDBACK[3], GRADED], ids=named)
def test_looking_changes_no_compiled_step(controller):
    sections = PROBLEM | local() | ENDS["exact"] | {"option": AMERICAN, "controller": controller}
    alone, watched = bsadapt.solve(**sections), bsadapt.solve(**sections, times=[0.3, 0.9])
    assert watched.work == alone.work
    assert watched.values == pytest.approx(alone.values, rel=0, abs=1e-12)


def test_an_americans_theta_beside_its_boundary_under_a_volatility_in_time():
    """The volatility hardly moves, so the truth is that of the constant one."""
    fine = {"grid": {"kind": "uniform", "s_max": 300, "intervals": 200}, "option": AMERICAN}
    fine |= {"scheme": "bdf2", "controller": {"kind": "graded", "steps": 200}}
    moving = solve(**fine, **local("0.2 + 1e-9 * t"))
    steady = solve(**fine, market={"rate": 0.05, "volatility": 0.2})
    assert moving.theta == pytest.approx(steady.theta, abs=1e-5) and moving.theta.max() < 1e-9
