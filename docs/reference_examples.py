"""The examples of the config reference. A part with no settings here has its bare kind."""

_AMERICAN = "option: {payoff: put, exercise: american, strike: 100, maturity: 1}"
_TWO_ASSETS = """\
option: {payoff: basket_call, strike: 100, maturity: 1}
market: {rate: 0.03, volatilities: [0.3, 0.2], correlations: 0.5}"""
_SPLIT_SCHEMES = "douglas", "craig_sneyd", "modified_craig_sneyd", "hundsdorfer_verwer", "splitting"
_STABLE_STEPS = "controller: largest_stable"
_DOUBLING = "controller: {kind: step_doubling, tolerance: 1e-3}"

#: The settings of a part, or of a section that has no kinds.
SETTINGS = {
    "option": "payoff: call, strike: 100, maturity: 1, barrier_type: up_out, barrier: 150",
    "market": "rate_curve: '0.5:0.02|1:0.03', local_volatility: 0.3 * (S / 100)^-0.5",
    "grid.uniform": "s_max: 400, intervals: 80",
    "grid.midway": "s_max: 400, spacing: 5",
    "grid.patch": "s_max: 400, intervals: 40, window: [60, 140]",
    "grid.given": "nodes: '0:10:80, 82:2:120, 130:10:400'",
    "grid.adaptive": "s_max: 400, tolerance: 1e-4",
    "grid.stretched": "s_max: 400, intervals: 80, width: 20",
    "grid.formula": "nodes: 4 * K * x^2, intervals: 80",
    "grid.sinh": "level: 1",
    "stencil.central": "order: 4",
    "boundary.dirichlet": "low: 0, high: S - K * exp(-r * tau)",
    "boundary.neumann": "low: 0, high: 1",
    "scheme.chebyshev": "stages: 4",
    "scheme.theta": "theta: 0.55",
    "controller.curvature": "max_step: 0.02, min_step: 0.001, scale: 100",
    "controller.limited_change": "tolerance: 0.3",
    "controller.relative_change": "target: 0.1",
    "controller.step_doubling": "tolerance: 1e-4, window: [90, 110]",
    "controller.fixed": "step: 1/365",
    "controller.graded": "steps: 50",
    "controller.given": "times: T * (n / m)^2, steps: 50",
    "controller.growing": "min_step: 0.001, max_step: 0.05",
    "controller.planned": "tolerance: 1e-3",
    "second_grid": "width: 6",
    "pilot": "steps: 100",
    "richardson": "orders: [2, 4]",
    "pricer": "rtol: 1e-6, spots: 100",
    "measures.price": "report: error, norm: max, window: [50, 200]",
    **{f"measures.{greek}": "at: 100" for greek in ("delta", "gamma", "theta", "vega", "rho")},
    "measures.nodes": "window: [90, 110]",
    "measures.time": "time: [0, 0.5]",
    "measures.exercise_boundary": "time: all",
    "measures.work": "count: solves",
    "measures.step": "which: smallest",
    "measures.history": "show: step",
    "measures.equal_steps": "measure: {kind: price, at: 100}",
    "measures.wrong_reference": "at: 100, report: error, reference: S - K * exp(-r * T)",
    "measures.late": "measure: {kind: price, at: 100}",
    "figure": "x: intervals, y: price, level: 13.2833, level_label: exact",
    "race": "series: scheme, cost: solves, error: abs(error), levels: [0.1, 0.05]",
}
#: What else the config needs, for a whole section or for one part.
SETTINGS_BESIDE = {
    "early_exercise": _AMERICAN,
    "solver": _TWO_ASSETS,
    **{f"scheme.{kind}": _STABLE_STEPS for kind in ("explicit_euler", "chebyshev", "legendre")},
    **{f"scheme.{kind}": _TWO_ASSETS for kind in _SPLIT_SCHEMES},
    "controller.largest_stable": "scheme: explicit_euler",
    "controller.planned": "scheme: bdf2",
    "pilot": "grid: {kind: adaptive, s_max: 400, tolerance: 1e-4}",
    "measures.exercise_boundary": _AMERICAN,
    "measures.fine_points": "second_grid: {width: 6}",
    "measures.equal_steps": _DOUBLING,
    "measures.late": _DOUBLING,
    "figure": """\
sweep: {grid.intervals: [40, 80, 160]}
columns: {intervals: grid.intervals, price: {kind: price, at: 100}}""",
    "race": """\
sweep: {scheme.kind: [implicit_euler, bdf2], controller.steps: [10, 40, 160]}
columns:
  scheme: scheme.kind
  solves: {kind: work, count: solves}
  error: {kind: price, at: 100, report: error}""",
}
#: Sections whose examples are in configs.md, under these anchors.
ELSEWHERE = {
    "columns, helpers": "columns",
    "published": "cells-that-do-not-match",
    "published.rules": "cells-that-do-not-match",
    "published.rules.band": "cells-that-do-not-match",
    "claims": "claims",
}


def example(section: str, kind: str = "", *, is_helper: bool = False) -> str:
    if section in ELSEWHERE:
        return f"[An example](configs.md#{ELSEWHERE[section]})."
    name = f"{section}.{kind}" if kind else section
    settings = ", ".join(filter(None, (kind and f"kind: {kind}", SETTINGS.get(name))))
    own = f"{section}: {{{settings}}}" if name in SETTINGS else f"{section}: {kind}"
    if section == "measures":
        own = f"{'helpers' if is_helper else 'columns'}: {{result: {{{settings}}}}}"
    beside = SETTINGS_BESIDE.get(name, SETTINGS_BESIDE.get(section))
    return "\n".join(filter(None, ("```yaml", beside, own, "```")))
