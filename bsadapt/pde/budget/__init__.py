"""What splitting an error takes from the parts: the solves that tend to its limits."""
