"""Prices to a tolerance, built from the parts in `pde`, and books of contracts."""
