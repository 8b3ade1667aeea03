"""What the program needs of its machine: signals, workers, safe files, and its own installation."""
