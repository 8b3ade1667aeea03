"""The two books that most users price: listed Americans with cash dividends, and plain puts."""

import random

from benchmarks.references import Terms


def listed_book(size: int, seed: int) -> list[Terms]:
    book = []
    for index in range(size):
        draw = random.Random(f"listed/{seed}/{index}")
        days, amount = draw.randint(14, 730), draw.uniform(0.2, 1.5)
        book.append(
            {
                "payoff": draw.choice(["call", "put"]),
                "exercise": "american",
                "spot": 100.0,
                "strike": draw.uniform(80, 125),
                "maturity": days / 365,
                "rate": draw.uniform(0.01, 0.06),
                "volatility": draw.uniform(0.15, 0.6),
                "dividends": [(day / 365, amount) for day in range(draw.randint(1, 91), days, 91)],
            }
        )
    return book


def plain_book(size: int, seed: int) -> list[Terms]:
    draw = random.Random(f"plain/{seed}")
    book = listed_book(size, seed)
    for terms in book:
        del terms["dividends"]
        terms |= {"payoff": "put", "dividend_yield": draw.uniform(0, 0.04)}
    return book
