"""Schemes: how one step is taken. Importing this package registers them all."""

from bsadapt.pde.stepping.schemes import explicit, implicit, split, staged
from bsadapt.pde.stepping.schemes.base import Scheme

__all__ = ["Scheme", "explicit", "implicit", "split", "staged"]
