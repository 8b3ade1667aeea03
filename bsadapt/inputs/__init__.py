"""Reading what people type and save: text, numbers, formulas, YAML, CSV and settings."""
