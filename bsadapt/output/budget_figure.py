"""The figure of `bsadapt diagnose --plot`."""

import textwrap
import warnings

import numpy as np

from bsadapt.errors import Accident, InputWarning
from bsadapt.experiments.diagnosis.records import Diagnosis
from bsadapt.experiments.measures.budget.parts import PARTS
from bsadapt.output import style
from bsadapt.output.diagnosis_text import heading_of

_MOST_PANELS = 12


def draw_budgets(diagnoses: list[Diagnosis], file_format: str) -> bytes:
    """A panel for each. A band around a part is its doubt."""
    drawn = [(each, each.along_the_spot) for each in diagnoses if each.along_the_spot]
    if not drawn:
        raise Accident("the figure is not drawn, since every case failed")
    if len(drawn) > _MOST_PANELS:
        message = f"only the first {_MOST_PANELS} of {len(drawn)} diagnoses are drawn"
        warnings.warn(message, InputWarning, stacklevel=1)
    with style.panels(min(len(drawn), _MOST_PANELS)) as (figure, all_axes):
        for (diagnosis, (points, budget)), axes in zip(drawn, all_axes, strict=False):
            order = points[:, 0].argsort()
            spots = points[order, 0]
            axes.plot(spots, budget.error[order], label="total", **style.REFERENCE)
            for part, look in zip(PARTS, style.line_styles(), strict=False):
                size, doubt = (column[order] for column in getattr(budget, part))
                del look["marker"]
                axes.plot(spots, size, label=part, **look)
                axes.fill_between(
                    spots, size - doubt, size + doubt, color=look["color"], alpha=0.2, linewidth=0
                )
            spot, *others = np.atleast_1d(diagnosis.at)
            axes.axvline(spot, linestyle=":", label="spot", zorder=0.9, **style.GUIDE)
            held = ", ".join(f"S_{k} = {other:g}" for k, other in enumerate(others, 2))
            axes.set_xlabel(style.typeset(f"spot S_1, at {held}" if held else "spot S"))
            axes.set_ylabel(f"error of {diagnosis.quantity}")
            axes.set_title(style.typeset(textwrap.fill(heading_of(diagnosis), 52)), loc="left")
        figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
        return style.image(figure, file_format)
