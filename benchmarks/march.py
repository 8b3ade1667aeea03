"""Equal implicit steps against a loop over LAPACK's dgttrs, and the memory of long runs."""

import sys
import tracemalloc

import numpy as np
from scipy.linalg import lapack

import bsadapt
from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds
from bsadapt.arrays import Array
from bsadapt.pde.space.band_operator import Axis
from bsadapt.pde.space.stencils import Central

NODES, STEPS, TARGET = 750, 20_000, 8


def ours(payoff: str, maturity: float, steps: int = STEPS) -> Array:
    """The whole solve, from checking the settings to the last step."""
    return bsadapt.solve(
        option={"payoff": payoff, "strike": 100, "maturity": maturity},
        market={"rate": 0.03, "volatility": 0.3},
        grid={"kind": "uniform", "s_max": 250, "intervals": NODES - 1},
        scheme="implicit_euler",
        controller={"kind": "fixed", "steps": steps},
    ).values


def main() -> None:
    band = -Axis(np.linspace(0, 250, NODES), Central()).band(0.3, 0.03, 0.03) / STEPS
    *factors, _ = lapack.dgttrf(band[0, 1:], 1 + band[1], band[2, :-1])

    def peer() -> Array:
        values = np.maximum(np.linspace(0, 250, NODES) - 100, 0)[:, None] + 1e-250
        for _ in range(STEPS):
            values, _ = lapack.dgttrs(*factors, values, overwrite_b=True)
        return values[:, 0]

    np.testing.assert_allclose(ours("call", 1), peer(), atol=1e-8)
    times = best_seconds(peer, lambda: ours("call", 1), lambda: ours("digital_call", 1 / 365))
    names = (
        "A loop over `dgttrs`",
        "bsadapt, the same call",
        "bsadapt, a one-day digital whose tail underflows",
    )
    rows = [(n, 1e9 * t / NODES / STEPS, times[0] / t) for n, t in zip(names, times, strict=True)]
    peaks = []
    for steps in (100_000, 1_000_000):
        tracemalloc.start()
        ours("call", 1, steps)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] // 1024} KiB for {steps:,} steps")
        tracemalloc.stop()
    print(
        markdown_table(rows, {"Solver": "", "ns for a node update": ".2f", "Times as fast": ".1f"})
    )
    print(f"\nThe peak memory of a solve is {', and '.join(peaks)}.")
    sys.exit(times[0] / max(times[1:]) < TARGET)


if __name__ == "__main__":
    main()
