"""The budget of an error: its parts from time, from space and from the ends."""
