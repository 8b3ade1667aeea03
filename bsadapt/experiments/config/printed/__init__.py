"""A paper's table: finding the config's columns in it, and keeping its digits as printed."""
