"""Measures: what a column reads from a solved case. Importing this package registers them all."""

from bsadapt.experiments.measures import baselines, effort, greeks, over_time, slips, values
from bsadapt.experiments.measures.base import Measure

__all__ = ["Measure", "baselines", "effort", "greeks", "over_time", "slips", "values"]
