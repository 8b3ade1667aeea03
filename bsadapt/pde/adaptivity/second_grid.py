"""A fine grid around the payoff's kink for the first steps.

Linde, Persson and von Sydow (2006), section 3.4. Both grids together are one system, whose
values are those of the coarse grid followed by those of the fine one, so any scheme can step it.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Settings, setting
from bsadapt.model.option import Option
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.space.coefficients import Operator
from bsadapt.pde.space.compiled import Compiled
from bsadapt.pde.space.ends import face
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.space.several_assets.sweeps import Sweeps
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State


class SecondGrid(Settings):
    """A fine grid around the kink during the first steps, and no further than the first event.
    With sixth order this is FD6G2."""

    until: float = setting("T_change: the years for which it is used.", 0.007, gt=0)
    constant: float = setting("C in the refinement R = ⌈1/(C·h²)⌉, h in strikes.", 40.0, gt=0)
    min_refinement: int = setting("R_min, the least refinement.", 4, ge=1, le=10_000)
    width: int = setting("Coarse nodes covered on each side of the kink.", 3, ge=1)

    @property
    def expires(self) -> float:
        """Just short of `until`, so that a step which ends there by rounding is the last."""
        return self.until * (1 - 1e-9)

    def objection(self, option: Option) -> str | None:
        if option.assets > 1 and not option.is_basket:
            return f"no box holds the kink of a {option.payoff}, which is unbounded"
        low, high = option.domain
        if not max(low, 0) < option.strike < high:
            return "it refines around the strike, which is not inside the domain"
        return None


class FineAxis:
    """The fine nodes along one axis, and how they relate to the coarse ones."""

    def __init__(self, coarse: System, axis: int, span: range, refinement: int, reach: int) -> None:
        nodes, ghosts, fixed = coarse.axes[axis], coarse.edges.ghosts, coarse.edges.fixed
        # Where the two grids share an end, so do their boundary conditions. Elsewhere `reach`
        # more fine nodes carry values from the coarse grid.
        shares_low, shares_high = span.start == 0, span.stop == len(nodes)
        low = ghosts[0] if shares_low else -reach
        high = -ghosts[1] if shares_high else reach
        ticks = np.arange(span.start * refinement + low, (span.stop - 1) * refinement + high + 1)
        self.nodes = np.interp(ticks / refinement, np.arange(len(nodes)), nodes)
        self.free = slice(
            int(fixed[0]) if shares_low else reach,
            len(ticks) - (fixed[1] if shares_high else reach),
        )
        first, stop = max(span.start, ghosts[0]), min(span.stop, len(nodes) - ghosts[1])
        self.in_coarse = slice(first - ghosts[0], stop - ghosts[0])
        self.in_fine = slice(
            first * refinement - ticks[0], (stop - 1) * refinement - ticks[0] + 1, refinement
        )
        self.border = np.delete(np.arange(len(ticks)), self.free)
        self.from_coarse, self.to_border = (
            Interpolation(coarse.edges.unknowns(nodes), points, 2 * reach + 2)
            for points in (self.nodes, self.nodes[self.border])
        )


def fine_axes(settings: SecondGrid, coarse: System, option: Option, reach: int) -> list[FineAxis]:
    """The smallest box that holds the kink and `width` coarse nodes beyond it."""
    smallest = min(np.diff(nodes).min() for nodes in coarse.axes) / option.strike
    refinement = max(settings.min_refinement, math.ceil(1 / (settings.constant * smallest**2)))
    spans = []
    for nodes, weight in zip(coarse.axes, option.weights, strict=True):
        kink = option.strike / weight
        below, above = np.searchsorted(nodes, [kink * (1 - 1e-12), kink * (1 + 1e-12)])
        start = below - settings.width if option.assets == 1 else 0
        stop = above + settings.width
        margin = max(coarse.edges.ghosts) + math.ceil(reach / refinement)
        start = start if start >= margin else 0
        spans.append(range(start, stop if stop <= len(nodes) - margin else len(nodes)))
    if (size := math.prod(len(span) * refinement for span in spans)) > limits.NODES:
        raise SolveError(
            f"the second grid would have {size:.3g} nodes, beyond the limit of {limits.NODES:,}; "
            "raise second_grid.constant"
        )
    return [FineAxis(coarse, axis, span, refinement, reach) for axis, span in enumerate(spans)]


class TwoGrids(System):
    def __init__(
        self, coarse: System, fine: list[FineAxis], fine_operator: Operator, expires: float
    ) -> None:
        super().__init__(coarse.axes, coarse.operator, coarse.edges, coarse.coefficients)
        self.coarse, self.fine = coarse, fine
        self.expires = expires
        self.fine_nodes = tuple(axis.nodes for axis in fine)
        self.fine_operator = fine_operator
        self.inside = tuple(axis.free for axis in fine)
        self.free_operator = self.fine_operator.block(self.inside)
        self.coarse_shape = tuple(len(coarse.edges.unknowns(nodes)) for nodes in coarse.axes)

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        coarse, whole, free = self.coarse.compiled, self.fine_operator, self.free_operator
        if not coarse:
            return None
        assert isinstance(whole, BandOperator) and isinstance(free, BandOperator)  # as `coarse` is
        (axis,) = self.fine
        inside = int(axis.free.start), int(axis.free.stop)
        shared = axis.in_coarse.start, axis.in_coarse.stop, axis.in_fine.start, axis.in_fine.step
        border = axis.from_coarse.indices, axis.from_coarse.weights
        solver = kernels.solvers.Nested(
            whole.band, coarse.solver, free.solver, inside, *border, np.array(shared)
        )
        return replace(
            coarse,
            solver=solver,
            border=len(axis.nodes) - (inside[1] - inside[0]),
            is_one_band=False,
        )

    def split(self, values: Array) -> tuple[Array, Array]:
        size = math.prod(self.coarse_shape)
        fine_shape = [len(nodes) for nodes in self.fine_nodes]
        return values[:size].reshape(self.coarse_shape), values[size:].reshape(fine_shape)

    @staticmethod
    def join(coarse: Array, fine: Array) -> Array:
        return np.concatenate((coarse.ravel(), fine.ravel()))

    @property
    def explicit_limit(self) -> float:
        return min(self.coarse.explicit_limit, 2 / self.free_operator.spectral_bound)

    def applied(self, values: Array) -> Array:
        coarse, fine = self.split(values)
        return self.join(self.coarse.operator.apply(coarse), self.fine_operator.apply(fine))

    @property
    def matrix(self) -> Any:
        raise SolveError("two grids are solved one after the other, and have no one matrix")

    def less(self, decay: Array) -> System:
        coarse, fine = self.split(decay)
        return TwoGrids(
            self.coarse.less(coarse), self.fine, self.fine_operator.less(fine), self.expires
        )

    def solved(self, weight: float, right: Array, time: float) -> Array:
        coarse_right, fine_right = self.split(right)
        coarse = self.coarse.solve(weight, coarse_right, time)
        fine = self._border(coarse)
        inflow = weight * self.fine_operator.apply(fine)[self.inside]
        fine[self.inside] = self.free_operator.solve(weight, fine_right[self.inside] + inflow)
        self._inject(coarse, fine)
        return self.join(coarse, fine)

    def impose(self, values: Array, time: float) -> Array:
        """The border is interpolated last, so that imposing twice changes nothing. Otherwise, the
        stages of a superstep would not make up their polynomial, and could grow."""
        coarse, given = self.split(values)

        def bordered() -> Array:
            fine = self._border(coarse)
            fine[self.inside] = given[self.inside]
            return fine

        self.coarse.impose(coarse, time)
        self._inject(coarse, bordered())
        values[:] = self.join(coarse, bordered())
        return values

    @functools.cached_property
    def _sweeps(self) -> Sweeps:
        raise SolveError("two grids do not split by direction")

    def sampled(self, function: Callable[[tuple[Array, ...]], Array]) -> Array:
        return self.join(self.coarse.sampled(function), function(self.fine_nodes))

    def on_grid(self, values: Array) -> Array:
        return self.coarse.on_grid(
            self.split(values)[0] if values.ndim == 1 else values[: self.coarse_shape[0]]
        )

    def successor(self, state: State) -> tuple[System, State]:
        previous, multiplier = (
            None if both is None else self.split(both)[0]
            for both in (state.previous, state.multiplier)
        )
        values = self.split(state.values)[0]
        history = tuple((time, self.split(both)[0]) for time, both in state.history)
        coarse = replace(state, values=values, previous=previous, multiplier=multiplier)
        return self.coarse, replace(coarse, history=history)

    def _border(self, coarse: Array) -> Array:
        """Fine values that are interpolated on the border and zero inside."""
        fine = np.zeros([len(nodes) for nodes in self.fine_nodes])
        for across, own in enumerate(self.fine):
            strips = coarse
            for index, axis in enumerate(self.fine):
                strips = (axis.to_border if axis is own else axis.from_coarse)(strips, index)
            fine[face(across, own.border)] = strips
        return fine

    def _inject(self, coarse: Array, fine: Array) -> None:
        shared = tuple(axis.in_coarse for axis in self.fine)
        coarse[shared] = fine[tuple(axis.in_fine for axis in self.fine)]
