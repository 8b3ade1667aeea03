"""The array type that the numerics share."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
NOTHING = np.empty(0)  # for a kernel's argument that does not apply
