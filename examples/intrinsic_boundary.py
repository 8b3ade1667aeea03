"""A boundary that holds the end nodes at the payoff of the discounted strike."""

import numpy as np

import bsadapt


@bsadapt.register("intrinsic")
class Intrinsic(bsadapt.Boundary):
    def value(self, problem, spot, times):  # times to expiry
        option, market = problem.option, problem.market
        stock = spot * np.exp(-market.assets[0].dividend_yield * times)
        strike = option.strike * np.exp(-market.rate * times)
        return np.maximum(option.side * (stock - strike), 0)
