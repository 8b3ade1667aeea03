"""A formula's program gives what NumPy gives, and the default `dirichlet` value is right."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from bsadapt.inputs.formula import FUNCTIONS, Formula
from bsadapt.pde.kernels.stepping import program
from bsadapt.pde.space.boundaries import Dirichlet
from bsadapt.pde.space.tracing import program_of, run
from tests.support import problem_of

SPOTS = np.array([0.0, 1e-18, 0.3, 0.5, 1.0, 2.5, 90.0, 1e4, -2.0])
OPERATORS = "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or"
OPERANDS = "t", "S", "(S * t)", "(t - S)", "2", "0.5", "(t / 0)", "(t * 0 / 0)", "(t * 3 / 0.3)"


def assert_runs_like_numpy(text, spots=SPOTS, times=(0.0, 0.3, 0.5, 2.0)):
    formula = Formula(text, ("s", "t"))
    traced = program_of(lambda time: formula({"s": spots, "t": time}), np.size(spots))
    for time in times:
        expected = np.broadcast_to(formula({"s": spots, "t": time}), np.size(spots))
        np.testing.assert_allclose(run(traced, time), expected, 1e-13, 1e-300, err_msg=text)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function(name):
    for first in OPERANDS:
        for spots in (SPOTS, SPOTS[2:6], 2.5):
            more = ", S, 1" if name in ("min", "max") else ""
            assert_runs_like_numpy(f"{name}({first}{more})", spots)


@pytest.mark.parametrize("operator", OPERATORS)
def test_every_operator(operator):
    spots = SPOTS[SPOTS < 100]  # as exponents have a limit
    for first in OPERANDS:
        for second in OPERANDS if operator != "^" else OPERANDS[:6]:
            assert_runs_like_numpy(f"-{first} {operator} +{second}", spots)
            assert_runs_like_numpy(f"{first} {operator} {second}", spots[1:-1])


def test_named_values_and_chained_comparisons():
    assert_runs_like_numpy("x = S * t; y = x^2 + x; (0.1 < x <= 1) * y + x")


@given(st.floats(-800, 800), st.floats(-320, 308))
def test_exp_tanh_and_log_are_right_to_the_last_digits(x, power):
    for name, number in ("exp", x), ("tanh", x / 40), ("tanh", 10**power), ("log", 10**power):
        numbers, function = number * np.array([1.0, 0.71, 0.37]), getattr(np, name)
        traced = program_of(lambda time, f=function, n=numbers: f(time * n), 3)
        with np.errstate(all="ignore"):
            np.testing.assert_allclose(run(traced, 1.0), function(numbers), 1e-15, 1e-320)


@given(st.floats(-2e5, 2e5), st.integers(-60_000, 60_000))
def test_sin_and_cos_are_too_even_beside_their_zeros(x, quarter_turns):
    numbers = np.array([x, x / 1e5, quarter_turns * np.pi / 2])
    for function in (np.sin, np.cos):
        traced = program_of(lambda time, f=function: f(time * numbers), 3)
        np.testing.assert_allclose(run(traced, 1.0), function(numbers), 1e-15, 1e-30)


@given(st.floats(-35, 35), st.floats(-12, 12) | st.sampled_from([2.0, 3.0, 4.0]))
def test_a_power_of_both(digits, exponent):
    bases = 10**digits * np.array([1.0, 0.71, 0.37])
    traced = program_of(lambda time: np.power(time * bases, exponent), 3)
    rtol = 1e-15 * (3 + abs(digits * exponent))  # as the logarithm is rounded
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(run(traced, 1.0), bases**exponent, rtol, 1e-320)


def test_what_is_in_the_spot_alone_is_worked_out_once():
    formula = Formula("0.2 * (S / 100)^-0.3 * exp(sin(S)) * t", ("s", "t"))
    traced = program_of(lambda time: formula({"s": SPOTS[1:7], "t": time}), 6)
    assert [program.OPERATIONS[row[0]] for row in traced.code] == ["spread", "multiply"]


def test_the_default_value_is_the_best_date_for_a_spot_that_follows_its_forward():
    dates, cash = np.arange(1, 21) / 20, 4.0
    terms = {"payoff": "call", "strike": 100, "maturity": 1, "volatility": 0.2, "rate": 0.1}
    terms |= {"dividend_yield": 0.05, "exercise": "bermudan", "exercise_times": dates.tolist()}
    problem = problem_of(**terms, dividends=[(0.525, cash)])
    for spot in (150.0, 196.0, 400.0):
        for now in np.arange(0.004, 1, 0.02):
            waits = dates[dates > now] - now
            paid = cash * np.exp(0.05 * (now + waits - 0.525)) * (now < 0.525)
            forwards = spot * np.exp(0.05 * waits) - paid * (now + waits > 0.525)
            best = (np.exp(-0.1 * waits) * (forwards - 100)).max()
            assert Dirichlet().value(problem, spot, np.array([1 - now])) == pytest.approx([best])
