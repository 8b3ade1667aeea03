"""Methods that look at the solution to place their nodes and steps."""
