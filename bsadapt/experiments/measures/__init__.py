"""Measures: what a column reads from a solved case. Importing this package registers them all."""

from bsadapt.experiments.measures import baselines, effort, greeks, slips, values
from bsadapt.experiments.measures.base import Measure

__all__ = ["Measure", "baselines", "effort", "greeks", "slips", "values"]
