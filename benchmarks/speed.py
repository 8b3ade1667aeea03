"""What people really price, on one core: seeded books against QuantLib, Greeks, implied
volatilities, and local volatility. Exits with 1 if a target is missed."""

import functools
import itertools
import math
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np
import QuantLib as ql
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from benchmarks import references
from benchmarks.listed import listed_book, plain_book
from benchmarks.pricing import SIZES, repricing
from benchmarks.references import Terms
from benchmarks.references.quantlib import TODAY
from benchmarks.timing import best_seconds
from bsadapt import implied_volatility, price

#: The work, our seconds, the peer's seconds, the peer, and the most for ours over theirs.
Race = tuple[str, float, float, str, float]
NOT_OK: list[str] = []


def each(function: Callable[..., Any], book: list[Terms], **settings: Any) -> Callable[[], Any]:
    return lambda: [function(**terms, **settings) for terms in book]


def together(function: Callable[..., Any], book: list[Terms], **settings: Any) -> Callable[[], Any]:
    columns: Terms = {name: [terms[name] for terms in book] for name in book[0]}
    arrays = {k: v if k == "dividends" else np.array(v) for k, v in columns.items()}
    return functools.partial(function, **arrays, **settings)


def on_grid(terms: Terms, steps: int, nodes: int) -> Callable[[], float]:
    dates = [TODAY + round(365 * time) for time, _ in terms["dividends"]]
    dividends = ql.DividendVector(dates, [amount for _, amount in terms["dividends"]])
    engine = ql.FdBlackScholesVanillaEngine(
        references.quantlib_process(terms), dividends, steps, nodes
    )
    return repricing(references.quantlib_option(terms), engine)


def all_of(peers: list[Callable[[], float]]) -> Callable[[], Any]:
    return lambda: np.array([peer() for peer in peers])


def per_contract(count: int, *rivals: Callable[[], object]) -> list[float]:
    return [seconds / count for seconds in best_seconds(*rivals)]


def listed(seed: int) -> Iterator[Race]:
    """The peer's grids are the cheapest that have 95% of such a book within the tolerance."""
    book = listed_book(100, seed)
    truths = np.array([references.on_plain_grid(terms, 500)[0] for terms in book])
    for tolerance, grid, most in ((1e-3, (32, 181), 1), (1e-4, (362, 724), 1 / 15)):
        ours = each(price, book, rtol=tolerance, atol=tolerance)
        peer, allowed = (
            all_of([on_grid(terms, *grid) for terms in book]),
            tolerance * truths.clip(1),
        )
        assert (abs([quote.price for quote in ours()] - truths) <= allowed).all()
        share = np.mean(abs(peer() - truths) <= allowed)
        mine, theirs = per_contract(len(book), ours, peer)
        yield (
            f"Listed, one call each, {tolerance:.0e}",
            mine,
            theirs,
            f"grid {grid}, {share:.0%} right",
            most,
        )


def plain(seed: int) -> Iterator[Race]:
    book = plain_book(512, seed)
    for rtol, preset, most in ((1e-4, "fastScheme", 3), (1e-6, "accurateScheme", 1.5)):
        scheme, ours = getattr(ql.QdFpAmericanEngine, preset)(), together(price, book, rtol=rtol)
        engines = (ql.QdFpAmericanEngine(references.quantlib_process(t), scheme) for t in book)
        peer = all_of(list(map(repricing, map(references.quantlib_option, book), engines)))
        truths = together(price, book, rtol=rtol / 20)().price
        share = np.mean(abs(peer() - truths) <= np.maximum(rtol * truths, 1e-8))
        assert (ours().status == "ok").all()
        mine, theirs = per_contract(len(book), ours, peer)
        yield (
            f"Plain, arrays of 512, {rtol:.0e}",
            mine,
            theirs,
            f"`{preset}`, {share:.0%} right",
            most,
        )


def timed(terms: Terms, **settings: Any) -> float:
    start = time.process_time()
    quote = price(**terms, **settings)
    if quote.status != "ok":
        NOT_OK.append(f"{quote.message}: {terms}")
    return time.process_time() - start


def median_pair(pairs: list[tuple[Terms, Terms]], **settings: Any) -> tuple[float, float]:
    """The times of the pair whose ratio is the median."""
    times = [[min(timed(terms, **settings) for _ in range(3)) for terms in pair] for pair in pairs]
    first, second = sorted(times, key=lambda both: both[0] / both[1])[len(times) // 2]
    return first, second


def greeks(seed: int) -> Iterator[Race]:
    pairs = [(terms | {"greeks": True}, terms) for terms in listed_book(100, seed)]
    for tolerances in ({"rtol": 1e-4, "atol": 1e-4}, {"rtol": 1e-6}):
        yield (
            f"Five Greeks, {tolerances['rtol']:.0e}",
            *median_pair(pairs, **tolerances),
            "the price alone",
            3,
        )
    draw, book = random.Random(seed), [*listed_book(1480, seed), *plain_book(500, seed)]
    on_the_boundary = {"payoff": "put", "exercise": "american", "strike": 100.0, "maturity": 1.0}
    on_the_boundary |= {"rate": 0.05, "volatility": 0.2}
    book += [
        on_the_boundary | {"spot": s}
        for s in (80.9, *(draw.uniform(80.6, 81.2) for _ in range(19)))
    ]
    each(price, book[::40], greeks=True)()  # to load every kernel
    times = [timed(terms, greeks=True) for terms in book]
    yield (
        "The slowest of 2,000 with Greeks",
        max(times),
        statistics.median(times),
        "their median",
        200,
    )


def local_volatility(seed: int) -> Iterator[Race]:
    for name, shape in (("S", "(S / 100)^-0.3"), ("S and t", "(S / 100)^-0.3 * (1 + t / 10)")):
        pairs = [
            (
                terms
                | {"volatility": None, "local_volatility": f"{terms['volatility']} * {shape}"},
                terms,
            )
            for terms in listed_book(30, seed)
        ]
        yield f"Local volatility in {name}, 1e-06", *median_pair(pairs), "a constant one", 3


def implied(seed: int) -> Iterator[Race]:
    book = listed_book(100, seed)
    prices = together(price, book, rtol=1e-7)().price
    quoted = [terms | {"market_price": value} for terms, value in zip(book, prices, strict=True)]
    volatilities = np.array([terms.pop("volatility") for terms in quoted])
    found = together(implied_volatility, quoted)()
    fine = found.error <= 1e-6
    worst = abs(found.volatility - volatilities)[fine].max()
    print(f"Round trips: {fine.mean():.0%} claim 1e-6, and the worst is off by {worst:.1e}")
    for name, way in (("one call each", each), ("arrays", together)):
        mine, theirs = per_contract(len(book), way(implied_volatility, quoted), way(price, book))
        yield f"Implied volatility, {name}", mine, theirs, "a price", 4


def against_cheapest(
    terms: Terms, rtol: float, peer: Callable[[int, int], Any], sizes: list[int]
) -> tuple[float, float, str]:
    """The peer gets the cheapest grid that still meets the tolerance at the next size."""
    truth = price(**terms, rtol=rtol / 10).price
    hits = functools.cache(lambda *grid: abs(peer(*grid)() - truth) <= rtol * truth)
    following, power = dict(itertools.pairwise(sizes)), 2 if "spot2" in terms else 1
    grids = sorted(itertools.product(following, repeat=2), key=lambda g: g[0] * g[1] ** power)
    grid = next((g for g in grids if hits(*g) and hits(*map(following.get, g))), None)
    mine, theirs = best_seconds(
        lambda: price(**terms, rtol=rtol), peer(*grid or grids[-1]), budget=0
    )
    return mine, theirs, f"grid {grid}" if grid else f"grid {grids[-1]}, which misses"


def early_exercise(seed: int) -> Iterator[Race]:
    put: Terms = {
        "payoff": "put",
        "spot": 100.0,
        "strike": 100.0,
        "maturity": 1.0,
        "rate": 0.05,
        "volatility": 0.2,
    }
    days = range(73, 366, 73)
    bermudan = put | {"exercise": "bermudan", "exercise_times": [day / 365 for day in days]}
    payoff, process = ql.PlainVanillaPayoff(ql.Option.Put, 100.0), references.quantlib_process(put)
    one = ql.VanillaOption(payoff, ql.BermudanExercise([TODAY + day for day in days]))
    two = ql.BasketOption(ql.MinBasketPayoff(payoff), ql.AmericanExercise(TODAY, TODAY + 365))
    worst = put | {
        "payoff": "min_put",
        "exercise": "american",
        "spot2": 100.0,
        "volatility2": 0.2,
        "correlation": 0.3,
    }

    def for_one(steps: int, nodes: int) -> Any:
        return repricing(one, ql.FdBlackScholesVanillaEngine(process, steps, nodes))

    def for_two(steps: int, nodes: int) -> Any:
        return repricing(
            two, ql.Fd2dBlackScholesVanillaEngine(process, process, 0.3, nodes, nodes, steps)
        )

    yield "Bermudan put, 1e-04", *against_cheapest(bermudan, 1e-4, for_one, SIZES[:15]), math.inf
    yield (
        "American put on the worse of two, 1e-03",
        *against_cheapest(worst, 1e-3, for_two, SIZES[3:10]),
        math.inf,
    )


GROUPS = {f.__name__: f for f in (listed, plain, greeks, local_volatility, implied, early_exercise)}


@click.command(help=__doc__)
@click.option("--seed", default=2026, show_default=True)
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
def main(seed: int, groups: tuple[str, ...]) -> None:
    with threadpool_limits(1):
        races = [race for name in groups or GROUPS for race in GROUPS[name](seed)]
    rows = [
        (work, 1e3 * ours, peer, 1e3 * theirs, ours / theirs, most if most < math.inf else None)
        for work, ours, theirs, peer, most in races
    ]
    headers = "work", "ours, ms", "against", "ms", "ours over that", "target"
    print(tabulate(rows, headers, "github", floatfmt=".3g"))
    print(f"{len(NOT_OK)} not ok", *NOT_OK, sep="\n")
    sys.exit(bool(NOT_OK) or any(ours > most * theirs for _, ours, theirs, _, most in races))


if __name__ == "__main__":
    main()
