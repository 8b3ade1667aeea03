"""Measures: what a column reads from a solved case. Importing this package registers them all."""

from bsadapt.experiments.measures import effort, slips, values
from bsadapt.experiments.measures.base import Measure

__all__ = ["Measure", "effort", "slips", "values"]
