"""The one loop that refines, for every engine and for one contract as for many."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.model.problem import Problem
from bsadapt.pricing import records
from bsadapt.pricing.records import ERROR_MODEL, ESTIMATE, PRICE, STOPPED, Boundary, ErrorModel

QUANTITIES = ("price", "delta", "gamma", "theta", "vega", "rho")
TWO_ASSET_QUANTITIES = (
    *QUANTITIES,
    *("delta2", "gamma2", "vega2", "cross_gamma", "correlation_sensitivity"),
)


def quantities_for(problem: Problem, greeks: bool) -> int:
    if not greeks:
        return 1
    return len(TWO_ASSET_QUANTITIES if problem.option.assets == 2 else QUANTITIES)


@dataclass(slots=True)
class Notes:
    """What an engine says of a contract in words."""

    doubt: str = ""  # why the errors may stay large; unless they are small, they are then no guide
    kink: str = ""  # why a Greek whose error stays large does not exist
    breakdown: str = ""
    fault: InputError | None = None  # in the terms, which only solving reveals


@dataclass(slots=True)
class Engine:
    """It gives the values of its contracts at a level, and never decides that they will do."""

    error_models: Array  # an ErrorModel for each contract
    quantities: int  # how many of TWO_ASSET_QUANTITIES it gives
    notes: dict[int, Notes] = field(default_factory=dict)

    def solve(self, estimates: Array) -> None:
        """Fill in the engine's part of each ESTIMATE that is REFINING, or else stop it."""
        raise NotImplementedError


#: What an engine's `engines` gives: each with the places of the problems that it has taken.
Taken = Iterator[tuple[Any, Engine]]


def refine(
    engine: Engine,
    rtol: float,
    atol: float | Sequence[float],
    exercise_value: float | Sequence[float] = 0.0,
) -> Array:
    """Each contract's ESTIMATE, once it meets its targets or its engine has no finer level."""
    from bsadapt.pricing import estimates as kernels  # which loads numba

    estimates = records.blank_table(len(engine.error_models), ESTIMATE)
    estimates["atol"], estimates["exercise_value"] = atol, exercise_value
    unfinished = len(estimates)
    while unfinished:
        engine.solve(estimates)
        unfinished = kernels.take_in_level(estimates, engine.error_models, rtol, engine.quantities)
    return estimates


class Slope(NamedTuple):
    """A difference of prices, with the second difference over the same bump."""

    value: Any
    bend: Any
    bump: float


@dataclass(slots=True)
class Solved:
    """One contract at one level: the price and any Greeks, as in TWO_ASSET_QUANTITIES."""

    values: list[float]
    hidden_error: float  # of the price; comparing levels cannot reveal it
    node_updates: int = 0
    slopes: dict[str, Slope] = field(default_factory=dict)  # that its Greeks rest on
    boundary: Boundary = field(default_factory=Boundary)
    hidden_share: float = 0.0  # likewise, as a share of every quantity
    doubt: str = ""
    kink: str = ""


class LevelByLevel(Engine):
    """An engine for one contract, from a generator of its levels."""

    def __init__(self, levels: Iterator[Solved], error_model: ErrorModel, quantities: int) -> None:
        super().__init__(np.array([error_model], ERROR_MODEL), quantities, {0: Notes()})
        self.levels = levels

    def solve(self, estimates: Array) -> None:
        (estimate,), notes, solved = estimates, self.notes[0], None
        try:
            with np.errstate(all="ignore"):  # an overflow ends as not_converged
                solved = next(self.levels, None)
        except InputError as fault:
            notes.fault = fault
        except (SolveError, ArithmeticError) as breakdown:
            notes.breakdown = str(breakdown)
        if solved is None:
            estimate["status"] = STOPPED
            if not estimate["levels_solved"]:
                estimate["values"][:] = math.nan
                estimate["errors"][:] = estimate["shortfalls"][:] = math.inf
            return
        estimate["solved"][: self.quantities] = solved.values
        hidden = [solved.hidden_share * (abs(value) or 1e-300) for value in solved.values]
        estimate["hidden_errors"][: self.quantities] = hidden
        estimate["hidden_errors"][PRICE] += solved.hidden_error
        for name, slope in solved.slopes.items():
            place = TWO_ASSET_QUANTITIES.index(name)
            estimate["bends"][place], estimate["bumps"][place] = slope.bend, slope.bump
        estimate["differenced"] = abs(solved.values[PRICE]) if solved.boundary.distance > 0 else 0.0
        estimate["boundary"] = astuple(solved.boundary)
        estimate["node_updates"] += solved.node_updates
        notes.doubt, notes.kink = solved.doubt, solved.kink


def refusing(fault: InputError) -> Engine:
    """For a contract whose terms turn out to be invalid."""
    engine = LevelByLevel(iter(()), ErrorModel(), 1)
    engine.notes[0].fault = fault
    return engine
