"""Do the diagrams against time measure the methods? The time of a node update, on 640 nodes."""

import functools
import sys
from typing import Any

import bsadapt
from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds

TARGET = 2.0
CALL: dict[str, Any] = {
    "option": {"payoff": "call", "strike": 100, "maturity": 1},
    "market": {"rate": 0.03, "volatility": 0.3},
    "grid": {"kind": "midway", "s_max": 400, "spacing": 0.625},
}
GRADED = {"kind": "graded", "steps": 4000}
CONTROLLERS = [
    GRADED,
    {"kind": "fixed", "steps": 4000},
    {"kind": "paced", "level": 8},
    {"kind": "growing", "min_step": 1e-6, "max_step": 1e-3, "factor": 1.002},
    {"kind": "curvature", "scale": 100, "max_step": 1e-3, "min_step": 5e-5},
    {"kind": "limited_change", "tolerance": 4e-3, "safety": 0.9},
    {"kind": "step_doubling", "tolerance": 2e-7, "window": [90, 110], "exponent": 1},
]
RELATIVE = {"kind": "relative_change", "target": 1e-3}
SIXTH = CALL | {
    "stencil": {"kind": "central", "order": 6},
    "scheme": "bdf2",
    "boundary": "extrapolated",
}
ADAPTIVE = {
    "grid": {"kind": "adaptive", "s_max": 800, "tolerance": 1.5e-10},
    "controller": {"kind": "planned", "tolerance": 1e-5},
}
# In each race the first is the baseline.
RACES: list[dict[str, dict[str, Any]]] = [
    {
        f"implicit Euler, {c['kind']}": CALL | {"scheme": "implicit_euler", "controller": c}
        for c in CONTROLLERS
    }
    | {
        "explicit Euler, largest_stable": CALL
        | {"scheme": "explicit_euler", "controller": "largest_stable"}
    },
    {
        f"BDF2, {c['kind']}": CALL | {"scheme": "bdf2", "controller": c}
        for c in (GRADED, *CONTROLLERS[4:6], {"kind": "planned", "tolerance": 1e-6})
    },
    {
        "BDF2, graded, timed again": CALL | {"scheme": "bdf2", "controller": GRADED},
        "theta, graded": CALL | {"scheme": {"kind": "theta", "theta": 0.6}, "controller": GRADED},
        "TR-BDF2, graded": CALL | {"scheme": "tr_bdf2", "controller": GRADED},
        "Crank–Nicolson, restarted": CALL
        | {
            "scheme": {"kind": "crank_nicolson", "restart": 2, "damping_steps": 1},
            "controller": GRADED,
        },
        "BDF2, given": CALL
        | {"scheme": "bdf2", "controller": {"kind": "given", "times": "T * x^2", "steps": 4000}},
        "BDF2, relative_change": CALL | {"scheme": "bdf2", "controller": RELATIVE},
        "TR-BDF2, relative_change": CALL | {"scheme": "tr_bdf2", "controller": RELATIVE},
    },
    {
        "sixth order, graded": SIXTH | {"controller": GRADED},
        "FD6G2, graded": SIXTH | {"controller": GRADED, "second_grid": {}},
        "adaptive FD6G2": SIXTH | ADAPTIVE | {"second_grid": {}},
    },
]


def main() -> None:
    rows = []
    for race in RACES:
        solves = [functools.partial(bsadapt.solve, **sections) for sections in race.values()]
        solutions = [solve() for solve in solves]
        costs = [
            1e9 * seconds / solution.work.node_updates
            for seconds, solution in zip(best_seconds(*solves), solutions, strict=True)
        ]
        for name, solution, cost in zip(race, solutions, costs, strict=True):
            rows.append((name, len(solution.nodes), solution.work.steps, cost, cost / costs[0]))
    columns = {"Method": "", "Nodes": ",", "Steps": ",", "ns for a node update": ".2f"}
    print(markdown_table(rows, columns | {"Time ÷ that of graded steps": ".2f"}))
    sys.exit(max(row[-1] for row in rows) > TARGET)


if __name__ == "__main__":
    main()
