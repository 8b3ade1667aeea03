"""What changes from step to step: the values at the ends, and a volatility in time.

Each kind is a class, so that a kernel is compiled with only the kinds that it is given.
"""

import math
from typing import Any, NamedTuple

from bsadapt.arrays import Array
from bsadapt.jit import by_type, helper, inlined, lean_kernel
from bsadapt.pde.kernels import compact
from bsadapt.pde.kernels.solvers import renew
from bsadapt.pde.kernels.stepping.program import Program, evaluate


class TabledEnds(NamedTuple):
    """For steps that are known in advance."""

    are_given: tuple[bool, bool]
    values: Array  # a row for each stage


class ProgrammedEnds(NamedTuple):
    are_given: tuple[bool, bool]
    low: Program
    high: Program


@inlined
def _from_table(ends: TabledEnds, stage: int, time: float) -> tuple[float, float]:
    if ends.are_given[0] or ends.are_given[1]:
        return ends.values[stage, 0], ends.values[stage, 1]
    return 0.0, 0.0


@helper
def _from_programs(ends: ProgrammedEnds, stage: int, time: float) -> tuple[float, float]:
    evaluate(ends.low.code, ends.low.cells, time)
    evaluate(ends.high.code, ends.high.cells, time)
    return ends.low.result[0], ends.high.result[0]


#: The low and the high value for a stage of a run, which ends at `time`. 0 if it is not given.
ends_at = by_type({TabledEnds: _from_table, ProgrammedEnds: _from_programs})


class Steady(NamedTuple):
    """A volatility that does not change in time."""

    is_valid: bool = True


class Local(NamedTuple):
    """A = σ²·per_variance + rest, row by row, with the ends in place."""

    volatility: Program
    least: float  # that is valid
    per_variance: Array
    rest: Array
    #: For an upwind stencil: below this variance, a row takes the other rest. Else both are empty.
    upwind_below: Array
    upwind_rest: Array


class LocalCompact(NamedTuple):
    central: Local
    terms: compact.Terms


class LocalNested(NamedTuple):
    coarse: Local
    fine: Local


@inlined
def _stay(steady: Steady, solver: Any, time: float) -> bool:
    return steady.is_valid


@lean_kernel
def fill(local: Local, band: Array, time: float) -> bool:
    """With the A of `time`. Returns whether the volatility is valid then."""
    evaluate(local.volatility.code, local.volatility.cells, time)
    volatility, is_valid = local.volatility.result, True
    for i in range(len(volatility)):
        is_valid &= (volatility[i] >= local.least) & (volatility[i] < math.inf)
    for k in range(len(band)):
        row, per_variance, rest = band[k], local.per_variance[k], local.rest[k]
        for i in range(len(row)):
            row[i] = volatility[i] * volatility[i] * per_variance[i] + rest[i]
        for i in range(len(local.upwind_below)):
            variance = volatility[i] * volatility[i]
            if variance < local.upwind_below[i]:
                row[i] = variance * per_variance[i] + local.upwind_rest[k, i]
    return is_valid


@helper
def _assemble(local: Local, solver: Any, time: float) -> bool:
    is_valid = fill(local, solver.band, time)
    renew(solver, local.volatility.result)
    return is_valid


@helper
def _assemble_compact(local: LocalCompact, solver: Any, time: float) -> bool:
    is_valid = _assemble(local.central, solver, time)
    compact.fill(local.terms, local.central.volatility.result, solver.mass, solver.band)
    return is_valid


@helper
def _assemble_nested(local: LocalNested, solver: Any, time: float) -> bool:
    return _assemble(local.coarse, solver.coarse, time) and _assemble(local.fine, solver, time)


#: Gives the solver the matrix of `time`, and returns whether the volatility is valid then.
freeze = by_type(
    {
        Steady: _stay,
        Local: _assemble,
        LocalCompact: _assemble_compact,
        LocalNested: _assemble_nested,
    }
)
