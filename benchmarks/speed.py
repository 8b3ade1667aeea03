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
from threadpoolctl import threadpool_limits

import references
from benchmarks import listed as books, mixed
from benchmarks.listed import listed_book, plain_book
from benchmarks.pricing import SIZES, repricing
from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds
from bsadapt import implied_volatility, price
from bsadapt.model.reading import build_problem, read_terms
from bsadapt.pricing import routing
from bsadapt.pricing.engines import deterministic
from bsadapt.pricing.refinement import LevelByLevel
from references import Terms
from references.quantlib import TODAY

#: The work, our seconds, the peer's seconds, the peer, and the most for ours over theirs.
Race = tuple[str, float, float, str, float]
NOT_OK: list[str] = []
REMARKS: list[str] = []  # printed below the table
AT_FOUR_DIGITS: Terms = {"rtol": 1e-4, "atol": 1e-4}


def each(function: Callable[..., Any], book: list[Terms], **settings: Any) -> Callable[[], Any]:
    return lambda: [function(**terms, **settings) for terms in book]


def together(function: Callable[..., Any], book: list[Terms], **settings: Any) -> Callable[[], Any]:
    columns: Terms = {name: [terms[name] for terms in book] for name in book[0]}
    arrays = {k: v if k == "dividends" else np.array(v) for k, v in columns.items()}
    return functools.partial(function, **arrays, **settings)


def on_grid(terms: Terms, steps: int, nodes: int) -> Callable[[], float]:
    paid = terms.get("dividends", ())
    dates = [TODAY + round(365 * time) for time, _ in paid]
    dividends = ql.DividendVector(dates, [amount for _, amount in paid])
    engine = ql.FdBlackScholesVanillaEngine(
        references.quantlib_process(terms), dividends, steps, nodes
    )
    return repricing(references.quantlib_option(terms), engine)


def all_of(peers: list[Callable[[], float]]) -> Callable[[], Any]:
    return lambda: np.array([peer() for peer in peers])


def per_contract(count: int, *rivals: Callable[[], object]) -> list[float]:
    return [seconds / count for seconds in best_seconds(*rivals)]


def against_quantlib(
    name: str, book: list[Terms], truths: Any, tolerance: float, grid: tuple[int, int], most: float
) -> Race:
    """The peer's grid is the cheapest that has 95% of such a book within the tolerance."""
    ours, allowed = each(price, book, rtol=tolerance, atol=tolerance), tolerance * truths.clip(1)
    peer = all_of([on_grid(terms, *grid) for terms in book])
    assert (abs([quote.price for quote in ours()] - truths) <= allowed).all()
    share = np.mean(abs(peer() - truths) <= allowed)
    mine, theirs = per_contract(len(book), ours, peer)
    return f"{name}, {tolerance:.0e}", mine, theirs, f"grid {grid}, {share:.0%} right", most


def on_plain_grid(book: list[Terms]) -> Any:
    return np.array([references.on_plain_grid(terms, 500)[0] for terms in book])


def listed(seed: int) -> Iterator[Race]:
    book = listed_book(100, seed)
    truths = on_plain_grid(book)
    yield against_quantlib("Listed", book, truths, 1e-3, (32, 181), 1 / 2)
    yield against_quantlib("Listed", book, truths, 1e-4, (362, 724), 1 / 20)


def features(seed: int) -> Iterator[Race]:
    """Books that each change one thing in the listed one."""
    curves, bermudans = books.curves_book(100, seed), books.bermudan_book(100, seed)
    yield against_quantlib("Curves", curves, on_plain_grid(curves), 1e-4, (362, 512), 1 / 10)
    truths = np.array([references.dated({"dividend_yield": 0.0} | terms) for terms in bermudans])
    yield against_quantlib("Bermudan", bermudans, truths, 1e-4, (32, 128), 2)
    usual = each(price, listed_book(100, seed), **AT_FOUR_DIGITS)
    for name, book, most in (
        ("Curves", curves, 2),
        ("Proportional", books.proportional_book(100, seed), 2),
        ("Bermudan", bermudans, None),
        ("Barrier", books.barrier_book(100, seed), 2),
        ("Daily barrier", books.daily_barrier_book(100, seed), 30),
    ):
        alone = each(price, book, **AT_FOUR_DIGITS)
        with_greeks = each(price, book, **AT_FOUR_DIGITS, greeks=True)
        NOT_OK.extend(quote.message for quote in with_greeks() if quote.status != "ok")
        assert not any(map(is_left_to_the_parts, book))
        mine, greeks, listed = per_contract(len(book), alone, with_greeks, usual)
        if most:
            yield f"{name}, 1e-04", mine, listed, "the listed book", most
        yield f"{name} with five Greeks, 1e-04", greeks, mine, "the price alone", 2


def is_left_to_the_parts(terms: Terms) -> bool:
    problem, _ = routing.held_or_exercised(build_problem(read_terms(terms)))
    ((_, engine),) = routing.engines_for([problem], greeks=False)
    return isinstance(engine, LevelByLevel) and not deterministic.accepts(problem)


def mixed_features(seed: int) -> Iterator[Race]:
    """Every feature of one asset, mixed at random."""
    draw = random.Random(f"speed/{seed}")
    book = [
        mixed.contract_with(mixed.any_features(mixed.ONE_ASSET, draw), draw) for _ in range(2000)
    ]
    share = np.mean(list(map(is_left_to_the_parts, book)))
    REMARKS.append(f"{share:.2%} of the mixed book needs the fallback.")
    assert share < 0.01
    times = np.sort([min(timed(terms, **AT_FOUR_DIGITS) for _ in range(2)) for terms in book])
    slowest = times[-len(book) // 100 :].mean()
    yield (
        "The mean of the slowest 1% of 2,000 mixed, 1e-04",
        slowest,
        np.median(times),
        "their median",
        50,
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
    for tolerances in (AT_FOUR_DIGITS, {"rtol": 1e-6}):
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
    each(price, book, rtol=1e-3, greeks=True)()  # to load every kernel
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
            for terms in listed_book(300, seed)
        ]
        yield f"Local volatility in {name}, 1e-06", *median_pair(pairs), "a constant one", 3
        calls = [pair for pair in pairs if pair[1]["payoff"] == "call"]
        yield "The calls among those", *median_pair(calls), "a constant one", math.inf


def implied(seed: int) -> Iterator[Race]:
    book = listed_book(100, seed)
    prices = together(price, book, rtol=1e-7)().price
    quoted = [terms | {"market_price": value} for terms, value in zip(book, prices, strict=True)]
    volatilities = np.array([terms.pop("volatility") for terms in quoted])
    found = together(implied_volatility, quoted)()
    fine = found.error <= 1e-6
    worst = abs(found.volatility - volatilities)[fine].max()
    REMARKS.append(
        f"From a price back to its volatility, {fine.mean():.0%} state an error within 1e-6, "
        f"and the worst of those is off by {worst:.1e}."
    )
    for name, way in (("one call each", each), ("arrays", together)):
        mine, theirs = per_contract(len(book), way(implied_volatility, quoted), way(price, book))
        yield f"Implied volatility, {name}", mine, theirs, "a price", 4


def two_assets(seed: int) -> Iterator[Race]:
    """The peer gets the cheapest grid that still meets the tolerance at the next size."""
    put: Terms = {"payoff": "put", "spot": 100.0, "strike": 100.0, "maturity": 1.0}
    put |= {"rate": 0.05, "volatility": 0.2}
    terms: Terms = put | {"payoff": "min_put", "exercise": "american"}
    terms |= {"spot2": 100.0, "volatility2": 0.2, "correlation": 0.3}
    payoff, process = ql.PlainVanillaPayoff(ql.Option.Put, 100.0), references.quantlib_process(put)
    option = ql.BasketOption(ql.MinBasketPayoff(payoff), ql.AmericanExercise(TODAY, TODAY + 365))

    def peer(steps: int, nodes: int) -> Any:
        engine = ql.Fd2dBlackScholesVanillaEngine(process, process, 0.3, nodes, nodes, steps)
        return repricing(option, engine)

    truth, following = price(**terms, rtol=1e-4).price, dict(itertools.pairwise(SIZES[3:10]))
    hits = functools.cache(lambda *grid: abs(peer(*grid)() - truth) <= 1e-3 * truth)
    grids = sorted(itertools.product(following, repeat=2), key=lambda grid: grid[0] * grid[1] ** 2)
    grid = next((g for g in grids if hits(*g) and hits(*map(following.get, g))), None)
    mine, theirs = best_seconds(
        lambda: price(**terms, rtol=1e-3), peer(*grid or grids[-1]), budget=0
    )
    against = f"grid {grid}" if grid else f"grid {grids[-1]}, which misses"
    yield "American put on the worse of two, 1e-03", mine, theirs, against, math.inf


GROUPS = {
    f.__name__: f
    for f in (
        listed,
        features,
        mixed_features,
        plain,
        greeks,
        local_volatility,
        implied,
        two_assets,
    )
}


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
    columns = {"Book and tolerance": "", "Our ms": ".3g", "Compared with": "", "Its ms": ".3g"}
    print(markdown_table(rows, columns | {"Our time ÷ its": ".3g", "Target, at most": "g"}))
    print("", *REMARKS, f"Quotes that were not `ok`: {len(NOT_OK)}.", *NOT_OK, sep="\n")
    sys.exit(bool(NOT_OK) or any(ours > most * theirs for _, ours, theirs, _, most in races))


if __name__ == "__main__":
    main()
