"""Controllers: how the next step is chosen. Importing this package registers them all."""

from bsadapt.pde.stepping.controllers import feedback, prescribed
from bsadapt.pde.stepping.controllers.base import Controller

__all__ = ["Controller", "feedback", "prescribed"]
