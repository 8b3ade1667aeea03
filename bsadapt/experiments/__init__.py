"""Experiments: a config becomes cases, the cases a table, and the table a judgement."""
