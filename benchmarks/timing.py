"""Timing that is fair to both sides."""

import time
from collections.abc import Callable


def best_seconds(*rivals: Callable[[], object], budget: float = 1.0, tries: int = 3) -> list[float]:
    """The best warm time of each. They take turns, so that a slow spell hits them all."""
    best = [float("inf")] * len(rivals)
    for rival in rivals:
        rival()
    deadline, rounds = time.perf_counter() + budget, 0
    while rounds < 3 or time.perf_counter() < deadline:
        for index, rival in enumerate(rivals):
            for _ in range(tries):
                start = time.perf_counter()
                rival()
                best[index] = min(best[index], time.perf_counter() - start)
        rounds += 1
    return best
