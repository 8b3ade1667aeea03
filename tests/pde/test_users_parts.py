"""What users' schemes get, and the examples that rest on it."""

import runpy
from typing import ClassVar

import numpy as np
import pytest

import bsadapt
from tests.support import PROBLEM, ROOT, solve

AMERICAN = {"payoff": "put", "exercise": "american", "strike": 100, "maturity": 1}
TWO_ASSETS = {
    "option": {"payoff": "basket_put", "strike": 100, "maturity": 1},
    "market": {"rate": 0.05, "volatilities": [0.3, 0.2], "correlations": 0.4},
    "grid": {"kind": "uniform", "s_max": 300, "intervals": 12, "intervals2": 15},
}
IN_LOGS = {"grid": {"kind": "uniform", "s_min": 25, "s_max": 400, "intervals": 60}}
SYSTEMS = {
    "plain": {},
    "given ends": {"boundary": {"kind": "dirichlet", "low": "neumann"}},
    "ghosts": {"boundary": "extrapolated", "stencil": {"order": 6}},
    "heat": IN_LOGS | {"coordinate": "heat", "boundary": "dirichlet"},
    "local volatility": {"market": {"rate": 0.03, "local_volatility": "0.2 + t * S / 1000"}},
    "two assets": TWO_ASSETS,
    "faces": TWO_ASSETS | {"boundary": "dirichlet"},
}
WITHOUT_A_MATRIX = {"compact": {"stencil": "compact"}, "two grids": {"second_grid": {"until": 0.1}}}


@pytest.fixture(scope="module")
def examples():
    registers = {family: dict(family.members) for family in (bsadapt.Scheme, bsadapt.EarlyExercise)}
    found = {}
    for name in ("bdf4", "peaceman_rachford", "power_penalty"):
        found |= runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    for family, members in registers.items():  # so that no other test meets them
        family.members.clear()
        family.members.update(members)
    return found


def steps(count):
    return {"controller": {"kind": "fixed", "steps": count}}


def order_in_time(changes, count):
    coarse, middle, fine = (solve(**changes | steps(n * count)).values for n in (1, 2, 4))
    return np.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max())


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_matrix_is_a_and_a_solve_adds_the_diagonal(name):
    seen = []

    class Probe(bsadapt.Scheme):
        def step(self, system, state, step):
            u, end, dense = state.values, state.time + step, system.matrix.toarray()
            assert dense @ u.ravel() == pytest.approx(system.derivative(u).ravel(), abs=1e-9)
            added = np.random.default_rng(0).random(u.shape)
            whole = np.eye(u.size) - step * dense + np.diag(added.ravel() * dense.any(axis=1))
            expected = np.linalg.solve(whole, system.impose(u.copy(), end).ravel())
            assert system.solve(step, u, end, diagonal=added).ravel() == pytest.approx(
                expected, abs=1e-9
            )
            seen.append(len(system.axes))
            return system.solve(step, u, end)

    solution = solve(**SYSTEMS[name] | steps(3), scheme=Probe())
    assert seen == [len(solution.axes)] * 3


class Discounted(bsadapt.Scheme):
    """Implicit Euler with a further rate."""

    def step(self, system, state, step):
        return system.solve(step, state.values, state.time + step, diagonal=0.02 * step)


@pytest.mark.parametrize(
    "changes",
    [
        *WITHOUT_A_MATRIX.values(),
        TWO_ASSETS | {"second_grid": {"until": 0.1, "width": 1}},
        *(
            {"option": AMERICAN, "early_exercise": kind}
            for kind in ("policy_iteration", "ikonen_toivanen", "projection", "penalty", "psor")
        ),
    ],
)
def test_a_diagonal_acts_as_a_rate_on_every_kind_of_system(changes):
    market = (PROBLEM | changes)["market"]
    higher = market | {"rate": market["rate"] + 0.02, "dividend_yield": 0.02}
    expected = solve(**changes | {"market": higher}).values
    assert solve(**changes, scheme=Discounted()).values == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", WITHOUT_A_MATRIX)
def test_a_system_with_no_sparse_matrix_says_so(name):
    class Probe(bsadapt.Scheme):
        def step(self, system, state, step):
            return system.matrix @ state.values

    with pytest.raises(bsadapt.SolveError, match=r"no (one|sparse) matrix"):
        solve(**WITHOUT_A_MATRIX[name], scheme=Probe())


def test_the_history_has_the_levels_asked_for_and_starts_again_on_a_date():
    seen = []

    class Probe(bsadapt.Scheme):
        levels: ClassVar[int] = 2

        def step(self, system, state, step):
            seen.append([time for time, _ in state.history])
            assert not state.history or (state.history[0][1] == state.previous).all()
            return system.solve(step, state.values, state.time + step)

    solve(option=PROBLEM["option"] | {"dividends": "0.5:1"}, **steps(8), scheme=Probe())
    first = [[], [0], [0.125, 0], [0.25, 0.125]]
    assert seen == first + [[time + 0.5 for time in times] for times in first]


def test_a_scheme_may_still_have_a_setting_named_levels():
    class Own(Discounted):
        levels: int

    assert solve(scheme=Own(levels=3)).at(100) == solve(scheme=Discounted()).at(100)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"discounting": "exact"},
        IN_LOGS | {"coordinate": "heat"},
        {"option": PROBLEM["option"] | {"dividends": "0.5:2"}},
        SYSTEMS["local volatility"] | {"market": {"rate": 0.03, "local_volatility": "0.2+S/1000"}},
        TWO_ASSETS | {"solver": "sparse_lu"},
    ],
)
def test_bdf4_has_fourth_order(examples, changes):
    assert order_in_time(changes | {"scheme": examples["Bdf4"]()}, 40) == pytest.approx(4, abs=0.3)


def test_bdf4_keeps_its_order_on_graded_steps_under_a_volatility_in_time(examples):
    changes = SYSTEMS["local volatility"] | {"scheme": examples["Bdf4"]()}
    coarse, middle, fine = (
        solve(**changes, controller={"kind": "graded", "steps": n}).at(100) for n in (40, 80, 160)
    )
    assert np.log2((coarse - middle) / (middle - fine)) > 3.7


def test_bdf4_takes_uneven_steps_and_two_grids(examples):
    changes = {"second_grid": {"until": 0.25}, "controller": {"kind": "graded", "steps": 400}}
    expected = solve(**changes, scheme="tr_bdf2").at(100)
    assert solve(**changes, scheme=examples["Bdf4"]()).at(100) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("correlation", "order"), [(0, 2), (0.5, 1)])
def test_peaceman_rachford_has_its_order_and_the_right_limit(examples, correlation, order):
    problem = TWO_ASSETS | {"market": TWO_ASSETS["market"] | {"correlations": correlation}}
    own = problem | {"scheme": examples["PeacemanRachford"]()}
    assert order_in_time(own, 40) == pytest.approx(order, abs=0.15)
    limit = solve(**problem | steps(400), scheme="tr_bdf2").at(100, 100)
    assert solve(**own | steps(1000)).at(100, 100) == pytest.approx(limit, abs=1e-3)


@pytest.mark.parametrize("changes", [{}, {"boundary": "dirichlet"}, SYSTEMS["heat"]])
def test_the_power_penalty_tends_to_the_exact_solve_as_the_root_of_its_factor(examples, changes):
    problem = changes | {"option": AMERICAN, "scheme": "bdf2"}
    exact = solve(**problem, early_exercise="policy_iteration").values
    for factor in (1e6, 1e8):
        values = solve(**problem, early_exercise=examples["PowerPenalty"](factor=factor)).values
        # Deep in the money, factor·gap² = rK.
        assert np.abs(values - exact).max() == pytest.approx(np.sqrt(3 / factor), rel=0.1)


def test_each_axis_may_have_its_own_first_node():
    grid = TWO_ASSETS["grid"] | {"s_min": 20, "s_min2": 0}
    assert [nodes[0] for nodes in solve(**TWO_ASSETS | {"grid": grid}).axes] == [20, 0]
    with pytest.raises(bsadapt.InputError, match=r"grid\.s_min2: must be above 0"):
        solve(**TWO_ASSETS | {"grid": grid, "coordinate": "log"})


def test_a_measure_may_give_a_curve():
    class Curve(bsadapt.Measure):
        def of(self, case):
            return case.solution.values - np.maximum(case.solution.nodes - 100, 0)

    bsadapt.register("time_value")(Curve)
    try:
        columns = {"s": {"kind": "nodes"}, "v": {"kind": "price"}, "own": {"kind": "time_value"}}
        table = bsadapt.run(PROBLEM | {"columns": columns}).table
        some = {"s": {"kind": "nodes", "window": [90, 110]}, "own": columns["own"]}
        with pytest.warns(UserWarning, match="own: is a curve of another length than s"):
            bsadapt.run(PROBLEM | {"columns": some})
    finally:
        del bsadapt.Measure.members["time_value"]
    assert table["own"] == pytest.approx(table["v"] - np.maximum(table["s"] - 100, 0))
