"""Printed tables in any form, as grids of cells that know their lines."""
