"""The figure of `bsadapt price --plot`."""

import numpy as np

from bsadapt.output import style
from bsadapt.pricing.estimates import QUANTITIES
from bsadapt.pricing.profile import Profile


def draw_profile(profile: Profile, file_format: str) -> bytes:
    contract = profile.contract
    names = [name for name in QUANTITIES if name in profile.values]
    look = next(style.line_styles())
    del look["marker"]
    with style.panels(
        len(names) + contract.is_american, across=4 if contract.is_american else 3
    ) as (figure, all_axes):
        terms = contract.exercise, contract.barrier_type, contract.payoff
        kind = " ".join(filter(None, terms)).replace("_", " ").capitalize()
        figure.suptitle(f"{kind}, strike {contract.strike:g}, T = {contract.maturity:g}")
        for name, axes in zip(names, all_axes, strict=False):
            values, doubtful = profile.values[name], ~profile.converged
            axes.plot(profile.spots, values, label="value", **look)
            if doubtful.any():
                axes.plot(profile.spots[doubtful], values[doubtful], "kx", label="not converged")
            axes.axvline(contract.spot, linestyle=":", label="today's spot", **style.GUIDE)
            axes.set(xlabel="spot S", ylabel=name)
        if not contract.spot2:
            all_axes[0].plot(
                profile.spots, contract.pays(profile.spots), label="payoff", **style.REFERENCE
            )
        all_axes[0].legend()
        if contract.is_american:
            axes, (dates, low, high) = all_axes[-1], profile.exercise_region.T
            axes.set(xlabel="years from today", ylabel="spot S", xlim=(0, contract.maturity or 1))
            axes.set_title("Exercise boundary", loc="left")
            if np.isfinite(edges := np.r_[low, high]).any():
                edges = np.r_[edges[np.isfinite(edges)], contract.strike]
                bottom, top = 0.95 * edges.min(), 1.05 * edges.max()
                region = low.clip(bottom, top), high.clip(bottom, top)
                axes.fill_between(dates, *region, color="0.88", label="exercise")
                axes.plot(dates, low, dates, high, **look)
                axes.set_ylim(bottom, top)
                axes.legend()
            else:
                when = "only just before a dividend" if contract.dividends else "never"
                axes.text(
                    0.5, 0.5, f"early exercise pays\n{when}", transform=axes.transAxes, ha="center"
                )
        return style.image(figure, file_format)
