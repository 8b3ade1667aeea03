"""The figure of `bsadapt implied --plot`."""

import itertools
import warnings

import numpy as np

from bsadapt.books.tasks import Point
from bsadapt.errors import InputWarning
from bsadapt.output import style

_MOST_EXPIRIES = 36


def draw_smiles(points: list[Point], file_format: str) -> bytes:
    """A panel for each expiry. A bar runs from the bid's volatility to the ask's."""
    expiries = sorted(
        {point.expiry for point in points}, key=lambda each: (type(each) is str, each)
    )
    if len(expiries) > _MOST_EXPIRIES:
        message = f"only the first {_MOST_EXPIRIES} of {len(expiries)} expiries are drawn"
        warnings.warn(message, InputWarning, stacklevel=1)
    looks = dict(zip(sorted({point.payoff for point in points}), style.line_styles(), strict=False))
    with style.panels(min(len(expiries), _MOST_EXPIRIES), across=3) as (figure, all_axes):
        for expiry, axes in zip(expiries, all_axes, strict=False):
            own = sorted(
                (p for p in points if p.expiry == expiry), key=lambda p: (p.payoff, p.strike)
            )
            for payoff, group in itertools.groupby(own, lambda point: point.payoff):
                strikes, _, *curves = np.array([point[2:] for point in group]).T
                (middle, bid, ask), look = 100 * np.array(curves), looks[payoff]
                known = np.isfinite(middle)
                axes.plot(strikes[known], middle[known], label=payoff.replace("_", " "), **look)
                if np.isfinite(ask).any():
                    low, label = np.fmin(bid, middle), f"{payoff.replace('_', ' ')}, bid to ask"
                    axes.vlines(strikes, low, ask, look["color"], lw=4, alpha=0.3, label=label)
            if len(spots := {point.spot for point in own}) == 1:
                axes.axvline(spots.pop(), linestyle=":", label="spot", **style.GUIDE)
            title = f"Expiry {expiry}" if isinstance(expiry, str) else f"T = {expiry:.4g} years"
            left_out = sum(np.isnan(point.volatility) for point in own)
            axes.set_title(
                title + f" ({left_out} without a volatility)" * bool(left_out), loc="left"
            )
            axes.set(xlabel="strike K", ylabel="implied volatility (%)")
        all_axes[0].legend()
        return style.image(figure, file_format)
