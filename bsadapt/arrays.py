"""The array type that the numerics share."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
