"""Does `ok` mean right? Prices seeded random contracts and compares them with references."""

import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import click
from tabulate import tabulate

from benchmarks import references
from benchmarks.references import Terms
from bsadapt import price

KINDS = ("european", "digital", "barrier", "american", "volatility in time")
TOLERANCES = (1e-4, 1e-6)
ATOL = 1e-8


@dataclass(frozen=True)
class Trial:
    kind: str
    rtol: float
    ok: bool
    miss: float  # the true error, less the reference's own uncertainty, over the tolerance
    covered: bool  # the reported error is at least the true one


def random_contract(kind: str, seed: str) -> Terms:
    draw = random.Random(seed)

    def spread_over(low: float, high: float) -> float:
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    terms: Terms = {
        "payoff": ("digital_" if kind == "digital" else "") + draw.choice(["call", "put"]),
        "spot": 100 * spread_over(0.5, 2),
        "strike": 100.0,
        "maturity": round(spread_over(1, 3650)) / 365,
        "volatility": spread_over(0.02, 1),
        "rate": draw.uniform(-0.02, 0.12),
        "dividend_yield": draw.uniform(-0.02, 0.12),
    }
    # Half of the contracts are near the money in standard deviations, where prices are not trivial.
    spread = terms["volatility"] * math.sqrt(terms["maturity"])
    if draw.random() < 0.5:
        terms["spot"] = 100 * min(max(math.exp(draw.gauss(0, spread)), 0.5), 2)
    if kind == "barrier":
        terms["barrier_type"] = draw.choice(["up_out", "down_out", "up_in", "down_in"])
        direction = 1 if terms["barrier_type"].startswith("up") else -1
        distance = draw.choice([spread * spread_over(0.02, 3), spread_over(0.01, 0.7)])
        terms["barrier"] = terms["spot"] * math.exp(direction * distance)
        terms["rebate"] = draw.choice([0.0, draw.uniform(0, 5)])
    if kind == "american":
        if references.has_two_boundaries(terms):  # the reference does not cover these
            return random_contract(kind, seed + "'")
        terms["exercise"] = "american"
    return terms


def rough_volatility(terms: Terms, seed: str) -> tuple[str, float]:
    """A formula in time that jumps or bends, and the constant with the same total variance."""
    draw, years, base = random.Random(f"{seed}/formula"), terms["maturity"], terms["volatility"]
    days, other = round(365 * years), base * draw.uniform(0.5, 2)
    day, when, count = draw.randrange(days), years * draw.random(), draw.randint(2, 24)
    spike, width = draw.uniform(0.5, 2), min(1 / 365, years / 20) * draw.uniform(0.25, 1)
    bell = math.erf((years - when) / width) + math.erf(when / width)
    levels = [base + (other - base) * k / count for k in range(count)]
    formula, variance = draw.choice(
        [
            (
                f"{base} + ({other - base}) * ceil((t - {when}) / {years})",
                base**2 * when + other**2 * (years - when),
            ),
            (
                f"{base} + {spike} * max(0, 1 - abs(floor(365 * t) - {day}))",
                base**2 * (years - 1 / 365) + (base + spike) ** 2 / 365,
            ),
            (
                f"{base} + ({(other - base) / count}) * floor({count / years} * t)",
                sum(level**2 for level in levels) * years / count,
            ),
            (
                f"sqrt({base**2} + {other**2 / years} * abs(t - {when}))",
                base**2 * years + other**2 / years * (when**2 + (years - when) ** 2) / 2,
            ),
            (
                f"sqrt({base**2} + {spike**2} * exp(-((t - {when}) / {width})^2))",
                base**2 * years + spike**2 * width * math.sqrt(math.pi) / 2 * bell,
            ),
        ]
    )
    return formula, math.sqrt(variance / years)


def trials_of(seed: int, index: int, quick: bool = False) -> list[Trial]:
    kind = KINDS[index % len(KINDS)]
    terms = random_contract(kind, f"{seed}/{index}")
    if kind == "volatility in time":
        formula, constant = rough_volatility(terms, f"{seed}/{index}")
        truth, doubt = references.european(terms | {"volatility": constant}), 0.0
        terms |= {"volatility": None, "local_volatility": formula}
    elif kind == "american":
        truth, doubt = references.american(terms, quick)
    else:
        truth, doubt = references.european(terms), 0.0
    trials = []
    for rtol in TOLERANCES:
        quote = price(**terms, rtol=rtol, atol=ATOL)
        error = max(abs(quote.price - truth) - doubt, 0.0)
        miss = error / max(rtol * abs(truth), ATOL)
        trials.append(Trial(kind, rtol, quote.status == "ok", miss, quote.error >= error))
    return trials


def summary(trials: list[Trial]) -> tuple[float, float, float, float]:
    """The share that is ok; of those, the share within tolerance, the worst, the share covered."""
    ok = [trial for trial in trials if trial.ok]
    within, covered = sum(trial.miss <= 1 for trial in ok), sum(trial.covered for trial in ok)
    return len(ok) / len(trials), within / len(ok), max(t.miss for t in ok), covered / len(ok)


def meets_targets(trials: list[Trial]) -> bool:
    ok, within, worst, covered = summary(trials)
    return ok >= 0.99 and within >= 0.995 and worst <= 3 and covered >= 0.95


@click.command(help=__doc__)
@click.option("--contracts", default=5000, show_default=True)
@click.option("--seed", default=2026, show_default=True)
def main(contracts: int, seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        batches = pool.map(trials_of, [seed] * contracts, range(contracts), chunksize=20)
        trials = [trial for batch in batches for trial in batch]
    rows = [
        (rtol, kind, *summary([t for t in trials if t.rtol == rtol and kind in (t.kind, "all")]))
        for rtol in TOLERANCES
        for kind in (*KINDS, "all")
    ]
    headers = "rtol", "contracts", "ok", "within tolerance", "worst / tolerance", "error covers"
    print(tabulate(rows, headers, "github", floatfmt=(".0e", "", ".2%", ".2%", ".2f", ".2%")))
    sys.exit(not all(meets_targets([t for t in trials if t.rtol == rtol]) for rtol in TOLERANCES))


if __name__ == "__main__":
    main()
