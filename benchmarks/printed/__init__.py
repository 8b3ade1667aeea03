"""Seeded tables of the kinds that papers print, and the programs that write them."""
