"""Solving a plan's cases: here, on all cores or on a cluster."""
