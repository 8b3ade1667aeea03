"""Prices that no grid has touched, to check solutions against. They are never results."""
