"""Is any corner of the parts slow? The time of one solve or explicit stage on 401 nodes, for every
bundled scheme and controller, with other ends, discounting, coordinates and volatilities."""

import functools
import itertools
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import click
import numpy as np
from scipy.linalg import solve_banded

import bsadapt
from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds

Sections = dict[str, Any]
NODES, STEPS, STEPS_IN_PYTHON = 401, 4000, 200
PUT = {"payoff": "put", "strike": 100, "maturity": 1}
MARKET = {"rate": 0.03, "volatility": 0.3}
PLAIN: Sections = {
    "option": PUT,
    "market": MARKET,
    "grid": {"kind": "uniform", "s_max": 400, "intervals": NODES - 1},
}
IN_LOG: Sections = {
    "grid": {"kind": "given", "nodes": np.geomspace(20, 500, NODES).tolist()},
    "coordinate": "log",
}


def _local(formula: str) -> Sections:
    return {"market": {"rate": MARKET["rate"], "local_volatility": formula}}


class Change(NamedTuple):
    sections: Sections
    target: float
    is_in_log: bool = False  # and so is the method without it


CHANGES = {
    "`dirichlet`": Change({"boundary": "dirichlet"}, 2),
    "`dirichlet` by formula": Change(
        {"boundary": {"kind": "dirichlet", "low": "K * exp(-r * tau)", "high": "0"}}, 2
    ),
    "`neumann`": Change({"boundary": {"kind": "neumann", "low": "-exp(-q * tau)"}}, 2),
    "`extrapolated`": Change({"boundary": "extrapolated"}, 2),
    "`exact` discounting": Change({"discounting": "exact"}, 2),
    "`implicit` discounting": Change({"discounting": "implicit"}, 2),
    "`heat`": Change({"coordinate": "heat"}, 2, True),
    "`heat` and `dirichlet`": Change({"coordinate": "heat", "boundary": "dirichlet"}, 2, True),
    # The first is the smooth one of BENCHOP (von Sydow et al., 2015). None is much below 0.2 at the
    # high end, or `largest_stable` would take so few steps that setting up would be all their time.
    "σ: BENCHOP's": Change(
        _local("0.15 + 0.15 * (0.5 + 2 * t) * (S / 100 - 1.2)^2 / ((S / 100)^2 + 1.44)"), 5
    ),
    "σ: a power of S that changes": Change(_local("0.3 * max(S / 100, 0.1)^(-0.1 * t)"), 5),
    "σ: log of S over the forward": Change(_local("0.3 - 0.01 * log(S / (100 * exp(r * t)))"), 5),
    "σ: tanh of both S and t": Change(_local("0.2 + 0.1 * tanh(S / 100 - t)"), 5),
    "σ: sin of both S and t": Change(_local("0.2 + 0.1 * sin(t * S / 100)"), 5),
    "σ: a power of S over the forward": Change(_local("0.3 * (S / (100 * exp(r * t)))^-0.02"), 5),
}
IMPLICIT = "implicit_euler", "bdf2", "crank_nicolson", "theta", "tr_bdf2", "rational"
EXPLICIT = "explicit_euler", "chebyshev", "legendre"
SPLIT = "douglas", "craig_sneyd", "modified_craig_sneyd", "hundsdorfer_verwer", "splitting"
FEEDBACK = "curvature", "limited_change", "relative_change", "step_doubling"
PRESCRIBED = "fixed", "graded", "given", "paced", "growing", "largest_stable", "planned"
WAYS_TO_EXERCISE = "policy_iteration", "penalty", "psor", "ikonen_toivanen", "projection"
OTHER_SPACES: dict[str, Sections] = {
    "order 6": {"stencil": {"kind": "central", "order": 6}},
    "upwind": {"stencil": {"kind": "central", "upwind": True}},
    "compact": {"stencil": "compact"},
    "second_grid": {"second_grid": {}},
}


def method_of(scheme: str, controller: str) -> Sections:
    """It takes enough steps that setting up hardly counts."""
    steps = STEPS_IN_PYTHON if scheme in SPLIT else STEPS
    is_short = scheme in EXPLICIT and controller != "largest_stable"  # so that they are stable
    maturity = steps / 40_000 if is_short else 1
    step, level = maturity / steps, round(np.log2(steps / (3 if scheme == "rational" else 12)))
    settings: dict[str, Sections] = {
        "fixed": {"steps": steps},
        "graded": {"steps": steps},
        "given": {"times": "T * x^1.5", "steps": steps},
        "paced": {"level": level},
        "growing": {"min_step": step / 100, "max_step": step, "factor": 1.02},
        "largest_stable": {},
        "planned": {"tolerance": (4 / steps) ** 2},
        "curvature": {"scale": 10, "max_step": 1.2 * step, "min_step": step / 2},
        "limited_change": {"tolerance": 12 / steps, "max_step": 2 * step, "safety": 0.9},
        "relative_change": {"target": 4 / steps, "max_step": 2 * step},
        "step_doubling": {"tolerance": 1e-3, "max_step": 1.5 * step},
    }
    return {
        "option": PUT | {"maturity": maturity},
        "scheme": scheme,
        "controller": {"kind": controller} | settings[controller],
    }


def methods() -> Iterator[tuple[str, Sections]]:
    """Each with its name. Not all of them fit together."""
    for scheme, controller in itertools.product(IMPLICIT + EXPLICIT + SPLIT, PRESCRIBED + FEEDBACK):
        name, european = f"{scheme}, {controller}", method_of(scheme, controller)
        american = european | {"option": european["option"] | {"exercise": "american"}}
        yield name, european
        yield f"{name}, American", american
        if scheme == "bdf2" and controller in ("fixed", "curvature"):
            for way in WAYS_TO_EXERCISE:
                yield f"{name}, {way}", american | {"early_exercise": way}
            for space, sections in OTHER_SPACES.items():
                yield f"{name}, {space}", european | sections


def solving(sections: Sections) -> tuple[Any, int] | None:
    """A call that solves, and its solves and stages. None if the parts do not fit."""
    call = functools.partial(bsadapt.solve, **PLAIN | sections)
    try:
        work = call().work
    except (bsadapt.InputError, bsadapt.SolveError):  # a refusal, or steps that are unstable
        return None
    return call, work.solves + work.stages


class Timing(NamedTuple):
    method: str
    change: str
    without: float  # µs
    ratio: float


def timings(name: str, method: Sections, changes: list[str]) -> Iterator[Timing]:
    for baseline in ({}, IN_LOG):
        own = [change for change in changes if CHANGES[change].is_in_log == bool(baseline)]
        if not (own and (plain := solving(method | baseline))):
            continue
        found = {change: solving(method | baseline | CHANGES[change].sections) for change in own}
        fitting = {change: each for change, each in found.items() if each}
        calls, counts = zip(plain, *fitting.values(), strict=True)
        without, *others = 1e6 * np.array(best_seconds(*calls, budget=0, tries=1)) / counts
        for change, cost in zip(fitting, others, strict=True):
            yield Timing(name, change, without, cost / without)


def summary(found: list[Timing]) -> tuple[str, bool]:
    rows = []
    for change, (_, target, _) in CHANGES.items():
        if own := [each for each in found if each.change == change]:
            ratios, worst = [each.ratio for each in own], max(own, key=lambda each: each.ratio)
            over = sum(ratio > target for ratio in ratios)
            rows.append(
                (change, len(own), np.median(ratios), worst.ratio, worst.method, target, over)
            )
    columns = {"With": "", "Methods": ",", "Median ratio": ".2f", "Largest": ".2f"}
    columns |= {"That method": "", "Target": "g", "Methods above it": ","}
    return markdown_table(rows, columns), any(row[-1] for row in rows)


class ThetaMethod(bsadapt.Scheme):
    """As in docs/api.md."""

    order: ClassVar[int] = 2

    def step(self, system: Any, state: Any, step: float) -> Any:
        right = state.values + step / 2 * system.derivative(state.values)
        return system.solve(step / 2, right, state.time + step)


def users_parts() -> tuple[str, bool]:
    """Against a call of SciPy that does nothing but solve one such system."""
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "steady_change.py"))
    bsadapt.register("theta_method")(ThetaMethod)
    parts: dict[str, Sections] = {
        "controller": {
            "scheme": "implicit_euler",
            "controller": {"kind": "steady_change", "target": 12 / STEPS},
        },
        "scheme": {"scheme": "theta_method", "controller": {"kind": "graded", "steps": STEPS}},
    }
    band, right = np.outer([-1.0, 3.0, -1.0], np.ones(NODES)), np.ones(NODES)

    def peer() -> None:
        for _ in range(STEPS):
            solve_banded((1, 1), band, right)

    rows, ends = [], {"`linear`": Change({}, 0)} | dict(itertools.islice(CHANGES.items(), 4))
    for (part, method), (name, change) in itertools.product(parts.items(), ends.items()):
        call = functools.partial(bsadapt.solve, **PLAIN | method | change.sections)
        seconds = best_seconds(call, peer, budget=0, tries=2)
        ours, theirs = 1e6 * np.array(seconds) / (call().work.solves, STEPS)
        rows.append((f"A user's {part}", name, ours, theirs, ours / theirs, 1.5))
    columns = {"Part": "", "Ends": "", "µs for a solve": ".1f", "µs for `solve_banded`": ".1f"}
    table = markdown_table(rows, columns | {"Ratio": ".2f", "Target": "g"})
    return table, any(ratio > target for *_, ratio, target in rows)


@click.command(help=__doc__)
@click.option("--method", default="", help="Only those whose name has this, each in a row.")
@click.option("--change", default="", help="Only the changes whose name has this.")
def main(method: str, change: str) -> None:
    changes = [name for name in CHANGES if change in name]
    chosen = (each for each in methods() if method in each[0])
    found = [timing for each in chosen for timing in timings(*each, changes)]
    for name, group in itertools.groupby(found if method else (), lambda each: each.method):
        own = list(group)
        print(f"{name:45} {own[0].without:6.2f}", *(f"{each.ratio:5.1f}" for each in own))
    tables = [summary(found)] if method else [summary(found), users_parts()]
    print(*(table for table, _ in tables), sep="\n\n")
    sys.exit(any(missed for _, missed in tables))


if __name__ == "__main__":
    main()
