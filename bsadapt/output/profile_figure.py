"""The figure of `bsadapt price --plot`."""

import numpy as np

from bsadapt.output import style
from bsadapt.pricing.profile import Sweep
from bsadapt.pricing.refinement import QUANTITIES


def draw_profile(profile: Sweep, kind: str, file_format: str) -> bytes:
    option, region = profile.problem.option, profile.exercise_region
    names = [name for name in QUANTITIES if name in profile.values]
    look = next(style.line_styles())
    del look["marker"]
    extra = region is not None
    with style.panels(len(names) + extra, across=4 if extra else 3) as (figure, all_axes):
        figure.suptitle(f"{kind}, strike {option.strike:g}, T = {option.maturity:g}")
        for name, axes in zip(names, all_axes, strict=False):
            values, doubtful = profile.values[name], ~profile.converged
            axes.plot(profile.spots, values, label="value", **look)
            if doubtful.any():
                axes.plot(profile.spots[doubtful], values[doubtful], "kx", label="not converged")
            axes.axvline(
                profile.problem.market.asset.spot,
                linestyle=":",
                label="today's spot",
                **style.GUIDE,
            )
            axes.set(xlabel="spot S", ylabel=name)
        if option.assets == 1:
            all_axes[0].plot(
                profile.spots, option.pays(profile.spots), label="payoff", **style.REFERENCE
            )
        all_axes[0].legend()
        if region is not None:
            axes, (dates, low, high) = all_axes[-1], region.T
            axes.set(xlabel="years from today", ylabel="spot S", xlim=(0, option.maturity or 1))
            axes.set_title("Exercise boundary", loc="left")
            if np.isfinite(edges := np.r_[low, high]).any():
                edges = np.r_[edges[np.isfinite(edges)], option.strike]
                bottom, top = 0.95 * edges.min(), 1.05 * edges.max()
                axes.fill_between(
                    dates,
                    low.clip(bottom, top),
                    high.clip(bottom, top),
                    color="0.88",
                    label="exercise",
                )
                axes.plot(dates, low, dates, high, **look)
                axes.set_ylim(bottom, top)
                axes.legend()
            else:
                dated = option.dividends or option.proportional_dividends or option.barrier
                when = "only just before a dividend or a hit" if dated else "never"
                axes.text(
                    0.5, 0.5, f"early exercise pays\n{when}", transform=axes.transAxes, ha="center"
                )
        return style.image(figure, file_format)
