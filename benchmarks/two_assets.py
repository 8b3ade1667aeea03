"""The cost of a two-asset step against the number of unknowns, for each linear solver."""

import functools
import itertools
import sys
import timeit

from threadpoolctl import threadpool_limits

import bsadapt
from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds

SIZES, STEPS, TARGET = (40, 80, 160, 320), 20, 8


def solve(solver: str, order: int, points: int, step: float) -> None:
    """Graded steps, which all differ, as those of an adaptive run do."""
    bsadapt.solve(
        option={"payoff": "basket_call", "strike": 20, "maturity": step * STEPS},
        market={"rate": 0.05, "volatility_matrix": [[0.3, 0.05], [0.05, 0.3]]},
        grid={"kind": "uniform", "s_max": 160, "intervals": points - 1},
        stencil={"kind": "central", "order": order},
        scheme="bdf2",
        controller={"kind": "graded", "steps": STEPS, "power": 1.2},
        solver=solver,
    )


def main() -> None:
    rows, worst = [], 0.0
    runs = [("kronecker", order, step) for step in (0.0008, 0.02) for order in (2, 6)]
    runs += [(solver, order, 0.0008) for solver in ("gmres_ilu", "sparse_lu") for order in (2, 6)]
    for solver, order, step in runs:
        sizes = SIZES if solver == "kronecker" else SIZES[:-1]
        solves = (functools.partial(solve, solver, order, points, step) for points in sizes)
        if solver == "kronecker":
            times = best_seconds(*solves)
        else:
            times = [timeit.timeit(each, number=1) for each in solves]
        growth = max(after / before for before, after in itertools.pairwise(times))
        worst = max(worst, growth) if solver == "kronecker" else worst
        cells = [1e3 * seconds / STEPS for seconds in times] + [None] * (len(SIZES) - len(sizes))
        rows.append((f"`{solver}`", order, step, *cells, growth))
    columns = {"Solver": "", "Order": "d", "Mean step": "g"}
    columns |= {f"ms on {points}²": ".3g" for points in SIZES}
    print(markdown_table(rows, columns | {"Largest growth": ".1f"}))
    sys.exit(worst > TARGET)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
