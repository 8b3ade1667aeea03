"""Schemes: how one step is taken. Importing this package registers them all."""

from bsadapt.pde.schemes import explicit, implicit
from bsadapt.pde.schemes.base import Scheme

__all__ = ["Scheme", "explicit", "implicit"]
