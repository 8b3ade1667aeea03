"""Stencils: differences for the first and second derivative on given nodes."""

from abc import abstractmethod

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.pde import kernels


class Stencil(Part):
    """How derivatives in space become differences."""

    @property
    def reach(self) -> int:
        """Nodes on each side of the centre."""
        return 1

    @abstractmethod
    def bands(self, nodes: Array) -> Array:
        """The two derivatives as banded matrices, with zero rows at the end nodes."""


@register("central")
class Central(Stencil):
    """Centred differences, exact for polynomials on any grid. Near the ends the order drops."""

    order: int = setting("An even order.", 2, ge=2, le=20, multiple_of=2)

    @property
    def reach(self) -> int:
        return self.order // 2

    def bands(self, nodes: Array) -> Array:
        return kernels.weights.central(np.ascontiguousarray(nodes), self.reach)


@register("forward_spacing")
class ForwardSpacing(Stencil):
    """Three points; the second difference divides by the next spacing in place of the mean one.

    It is inconsistent wherever the spacing changes. Ashraf, Mir and Ahmad (2013), section 2.
    """

    def bands(self, nodes: Array) -> Array:
        spacing = np.diff(nodes)
        before, after = spacing[:-1], spacing[1:]
        bands = np.zeros((2, 3, len(nodes)))
        bands[0, :, 1:-1] = np.outer([-1, 0, 1], 1 / (before + after))
        bands[1, :, 1:-1] = np.array([after, -after - before, before]) / (after**2 * before)
        return bands
