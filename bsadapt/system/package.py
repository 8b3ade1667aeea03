"""Facts about this installation."""

from pathlib import Path

VERSION = "0.1.0"
ROOT = Path(__file__).parents[1]
