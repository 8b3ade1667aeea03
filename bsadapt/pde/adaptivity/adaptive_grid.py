"""The grid whose nodes a pilot solve places."""

from bsadapt import limits
from bsadapt.inputs.settings import register, setting
from bsadapt.pde.space.grids import Uniform


@register("adaptive")
class Adaptive(Uniform):
    """Nodes placed from the local error of a pilot solve on the uniform grid; 4k + 1 on each axis.

    Linde, Persson and von Sydow (2006), section 4.1.
    """

    intervals: int = setting("The intervals of the pilot's grid.", 60, ge=24, le=limits.NODES)
    tolerance: float = setting("ε_h, in the pilot's scaled variables.", ge=1e-14)
    smoothing_passes: int = setting("Of (¼, ½, ¼) over the estimate.", 2, ge=0, le=1000)
    max_growth: float | None = setting(
        "The widest spacing over the pilot's; by default 100^(1/order).", None, ge=1, le=1000
    )
    closures: bool = setting("Also estimate at the nodes where the stencil narrows.", False)

    def refined(self, halvings: int) -> None:
        return None
