"""Verdicts on printed cells, and the outcomes of claims."""
