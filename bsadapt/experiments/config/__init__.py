"""From YAML to a plan of cases."""
