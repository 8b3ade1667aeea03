"""`bsadapt diagnose`: why a number is off, and what to change."""
