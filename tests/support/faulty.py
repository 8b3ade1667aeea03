"""Four set-ups that run and are wrong, with their budgets from an independent solver."""


def config(payoff, strike, years, rate, volatility, grid, ends, steps, column, **others):
    low, high, intervals = grid
    return {
        "option": {"payoff": payoff, "strike": strike, "maturity": years},
        "market": {"rate": rate, "volatility": volatility},
        "grid": {"kind": "uniform", "s_min": low, "s_max": high, "intervals": intervals},
        "boundary": {"kind": "dirichlet", "low": ends[0], "high": ends[1]},
        "scheme": "implicit_euler",
        "controller": {"kind": "fixed", "steps": steps},
        "columns": {"value": dict(zip(("kind", "at"), column, strict=True))},
    } | others


BOND, FORWARD = "K * exp(-r * tau)", "S - K * exp(-r * tau)"
UNDAMPED = {"kind": "crank_nicolson", "damping_steps": 0}
#: By the cause of its error.
FAULTY = {
    "end_values": config("call", 10, 0.25, 0.1, 0.4, (0, 30, 60), ("0", "S"), 50, ("price", 20)),
    "domain": config("call", 5, 1, 0.065, 0.8, (2, 7, 50), ("0", FORWARD), 200, ("price", 5)),
    "undamped": config(
        "put", 100, 0.25, 0.05, 0.2, (0, 200, 800), (BOND, "0"), 25, ("gamma", 100), scheme=UNDAMPED
    ),
    "kink": config(
        "digital_call",
        100,
        0.5,
        0.03,
        0.3,
        (0, 300, 150),
        ("0", "exp(-r*tau)"),
        200,
        ("price", 100),
    ),
}
#: Ours, the true value, and the parts from time, space and the ends.
BUDGETS = {
    "end_values": (10.6915, 10.2470, 0.0053, 0.0019, 0.4373),
    "domain": (1.27342, 1.66735, -0.0009, -0.0001, -0.3930),
    "undamped": (-0.805654, 0.039288, -0.8449, 3e-6, 0),
    "kink": (0.497353, 0.478664, 5e-5, 0.0186, 0),
}
