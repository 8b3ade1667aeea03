"""One warm `price` call against QuantLib's grid engines on their cheapest sufficient grid."""

import functools
import itertools
import math
import sys
from collections.abc import Callable

import QuantLib as ql
from tabulate import tabulate

from benchmarks import references
from benchmarks.references import Terms
from benchmarks.timing import best_seconds
from bsadapt import price

TARGETS = {1e-4: 3, 1e-6: 10}
STANDARD = {"spot": 100.0, "strike": 100.0, "maturity": 1.0, "rate": 0.03, "volatility": 0.15}
CONTRACTS: dict[str, Terms] = {
    "call": STANDARD | {"payoff": "call"},
    "one-day digital": STANDARD
    | {
        "payoff": "digital_call",
        "spot": 100.5,
        "maturity": 1 / 365,
        "volatility": 0.3,
        "cash": 100,
    },
    "American put": STANDARD | {"payoff": "put", "exercise": "american"},
    "up-and-out call": STANDARD | {"payoff": "call", "barrier_type": "up_out", "barrier": 125.0},
}
BASKET: Terms = {
    "payoff": "basket_call",
    "strike": 20.0,
    "maturity": 2.0,
    "rate": 0.05,
    "correlation": 0.03 / 0.0925,
    **dict.fromkeys(("spot", "spot2"), 20.0),
    **dict.fromkeys(("weight", "weight2"), 0.5),
    **dict.fromkeys(("volatility", "volatility2"), math.sqrt(0.0925)),
}
BASKET_PRICE = 3.7219911292934  # by quadrature
SIZES = [round(2 ** (half / 2)) for half in range(6, 25)]
LARGEST = 1024, 1448, 0  # steps, nodes and damping steps, where no grid up to this one suffices
LARGEST_BASKET = 128, 256, 0
Grid = tuple[int, int, int]


def quantlib(terms: Terms, grid: Grid) -> Callable[[], float]:
    """Only the engine's own work is timed: the option and its market are built beforehand."""
    steps, nodes, damping = grid
    option, process = references.quantlib_option(terms), references.quantlib_process(terms)
    if "spot2" in terms:
        second, correlation = references.quantlib_process(terms, "2"), terms["correlation"]
        engine = ql.Fd2dBlackScholesVanillaEngine(
            process, second, correlation, nodes, nodes, steps, damping
        )
    elif "barrier" in terms:
        engine = ql.FdBlackScholesBarrierEngine(process, steps, nodes, damping)
    else:
        engine = ql.FdBlackScholesVanillaEngine(process, steps, nodes, damping)
    return _repricing(option, engine)


def _repricing(option: ql.Instrument, engine: ql.PricingEngine) -> Callable[[], float]:
    def value() -> float:
        option.setPricingEngine(engine)  # or it would answer from its cache
        return option.NPV()

    return value


def cheapest_grid(terms: Terms, truth: float, rtol: float) -> Grid | None:
    """Found with the true price in hand, which QuantLib's users do not have."""
    assets, largest = (2, LARGEST_BASKET) if "spot2" in terms else (1, LARGEST)

    def cost(grid: Grid) -> int:
        return (grid[0] + grid[2]) * grid[1] ** assets

    for grid in sorted(itertools.product(SIZES, SIZES, (0, 2)), key=cost):
        if cost(grid) > cost(largest):
            break
        if abs(quantlib(terms, grid)() - truth) <= rtol * truth:
            return grid
    return None


def race(
    name: str, terms: Terms, truth: float, rtol: float, peer: Callable[[], float], note: str
) -> tuple:
    ours = functools.partial(price, **terms, rtol=rtol)
    quote = ours()
    assert quote.status == "ok" and abs(quote.price - truth) <= rtol * truth
    own_time, peer_time = best_seconds(ours, peer)
    return name, rtol, 1e3 * own_time, 1e3 * peer_time, peer_time / own_time, note


def main() -> None:
    rows, truths = [], {"basket": BASKET_PRICE}
    for name, terms in CONTRACTS.items():
        american = "exercise" in terms
        truths[name] = references.american(terms)[0] if american else references.european(terms)
    for (name, terms), rtol in itertools.product((CONTRACTS | {"basket": BASKET}).items(), TARGETS):
        found = cheapest_grid(terms, truths[name], rtol)
        grid = found or (LARGEST_BASKET if name == "basket" else LARGEST)
        note = f"{grid}" + ("" if found else ", tolerance not reached")
        rows.append(race(name, terms, truths[name], rtol, quantlib(terms, grid), note))
    missed = any(row[4] < TARGETS[row[1]] for row in rows if row[0] in CONTRACTS)

    terms, truth = CONTRACTS["American put"], truths["American put"]
    for rtol in TARGETS:
        for preset in ("fastScheme", "accurateScheme", "highPrecisionScheme"):
            scheme = getattr(ql.QdFpAmericanEngine, preset)()
            engine = ql.QdFpAmericanEngine(references.quantlib_process(terms), scheme)
            peer = _repricing(references.quantlib_option(terms), engine)
            if abs(peer() - truth) <= rtol * truth:
                break
        rows.append(race("American put", terms, truth, rtol, peer, f"QdFpAmericanEngine, {preset}"))
    headers = (
        "contract",
        "rtol",
        "ours, ms",
        "QuantLib, ms",
        "times as fast",
        "(steps, nodes, damping)",
    )
    print(tabulate(rows, headers, "github", floatfmt=("", ".0e", ".3g", ".3g", ".3g")))
    sys.exit(missed)


if __name__ == "__main__":
    main()
