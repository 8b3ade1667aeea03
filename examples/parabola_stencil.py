"""A stencil of three points, from the parabola through them."""

import numpy as np

import bsadapt


@bsadapt.register("parabola")
class Parabola(bsadapt.Stencil):
    def weights(self, nodes):  # three nodes, unless the property `reach` asks for more
        before, after = np.diff(nodes)
        both = before + after
        first = (
            -after / (before * both),
            (after - before) / (before * after),
            before / (after * both),
        )
        second = 2 / (before * both), -2 / (before * after), 2 / (after * both)
        return first, second
