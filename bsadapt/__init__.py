"""Adaptive finite differences for the Black–Scholes equation.

The names in `__all__` are the whole public interface; docs/api.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bsadapt.system.package import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from bsadapt.api import diagnose as diagnose, run as run, solve as solve
    from bsadapt.errors import InputError as InputError, SolveError as SolveError
    from bsadapt.experiments.measures import Measure as Measure
    from bsadapt.inputs.settings import register as register
    from bsadapt.pde.space.boundaries import Boundary as Boundary
    from bsadapt.pde.space.grids import Grid as Grid
    from bsadapt.pde.space.smoothing import Smoothing as Smoothing
    from bsadapt.pde.space.stencils import Stencil as Stencil
    from bsadapt.pde.stepping.controllers import Controller as Controller
    from bsadapt.pde.stepping.exercise import EarlyExercise as EarlyExercise
    from bsadapt.pde.stepping.schemes import Scheme as Scheme
    from bsadapt.pricing.calls import implied_volatility as implied_volatility, price as price
    from bsadapt.pricing.quote import Quote as Quote

# Loaded on first use, so that `bsadapt --help` starts at once.
_HOMES = {
    "Controller": "pde.stepping.controllers",
    "Boundary": "pde.space.boundaries",
    "EarlyExercise": "pde.stepping.exercise",
    "Smoothing": "pde.space.smoothing",
    "Grid": "pde.space.grids",
    "Stencil": "pde.space.stencils",
    "Measure": "experiments.measures",
    "InputError": "errors",
    "Quote": "pricing.quote",
    "Scheme": "pde.stepping.schemes",
    "SolveError": "errors",
    "diagnose": "api",
    "implied_volatility": "pricing.calls",
    "price": "pricing.calls",
    "register": "api",  # which loads our parts, so that a name that is taken is refused at once
    "run": "api",
    "solve": "api",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bsadapt' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"bsadapt.{_HOMES[name]}"), name)
    return globals()[name]
