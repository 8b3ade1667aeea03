"""The marches that one problem takes. A knock-in takes two, and everything else one."""

from dataclasses import dataclass, replace

from bsadapt.model.problem import Problem


@dataclass(frozen=True)
class Leg:
    problem: Problem
    weight: float = 1.0  # in the sum that is the problem's value
    dates: tuple[float, ...] = ()  # besides its own, on which a leg that waits needs its values

    @property
    def waits(self) -> bool:
        """Whether it turns into the leg before it, at its barrier."""
        return self.problem.option.knocks_in


def legs_of(problem: Problem) -> list[Leg]:
    barrier = problem.option.barrier
    if not (barrier and barrier.knocks_in):
        return [Leg(problem)]
    if not problem.option.is_european:
        return [Leg(problem.without_barrier(), 0.0, barrier.times), Leg(problem)]
    # In–out parity. The rebate is paid exactly when the knock-out is.
    out = replace(barrier, knocks_in=False, rebate=0.0)
    knock_out = problem.with_option(barrier=out, deduction=barrier.rebate)
    return [Leg(problem.without_barrier()), Leg(knock_out, -1.0)]
