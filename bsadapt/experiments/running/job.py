"""The unit of work that goes to a worker: one case and the measures wanted of it."""

import dataclasses
import functools
import json
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from bsadapt.errors import InputError, InputWarning, SolveError
from bsadapt.experiments.cache import code_of
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.base import Series
from bsadapt.experiments.measures.breakdown import measure_from
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.over_time import foresee
from bsadapt.experiments.remarks.signs import Sign, Signs
from bsadapt.experiments.running.plugins import Plugin, load_plugins
from bsadapt.experiments.setups import build_setup
from bsadapt.pde.setup import Setup
from bsadapt.pde.stability import late_warnings
from bsadapt.pde.stepping.march import Progress
from bsadapt.system import notices
from bsadapt.system.interrupts import raise_if_interrupted
from bsadapt.system.package import ROOT

WORK = "work"  # the key of a case's counters, among those of its measures
#: Before a measure's key: its reference's uncertainty, and the error measured.
DOUBT = "doubt about "
WARNINGS = "warnings of "  # likewise: what only its solves could tell
SIGNS = "signs in "  # likewise: what may earn a remark
DATES = "dates of "  # likewise: those of its rows, if it is a series
_OTHER_CODE = "the worker has other versions of bsadapt, a plugin or their numerics"


@dataclass(frozen=True)
class Job:
    """Settings travel as JSON, since a worker knows a user's classes only once it loads them."""

    setup: str
    measures: tuple[str, ...]
    plugins: tuple[Plugin, ...]
    code: str  # the fingerprint that the worker's code must have too
    cost: float  # in seconds, roughly
    timed: bool
    wide_memory: float = 0.0  # in bytes, if it can use all the cores by itself
    folder: Path | None = None  # of the cache, if the worker shares it


@dataclass
class Outcome:
    values: dict[str, Any] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    accident: bool = False  # a failure says nothing about the case, and may not happen again
    other_code: bool = False
    compiled: bool = False  # so its time says nothing about that of other cases

    @classmethod
    def lost(cls, job: Job, reason: str, *, other_code: bool = False) -> "Outcome":
        return cls({}, dict.fromkeys(job.measures, reason), True, other_code)

    def fail(self, keys: tuple[str, ...], error: Exception) -> "Outcome":
        raise_if_interrupted(error)
        starved = isinstance(error, MemoryError) or "malloc" in str(error).lower()  # SuperLU's word
        self.failures |= dict.fromkeys(keys, "out of memory" if starved else _reason(error))
        self.accident |= starved or isinstance(error, OSError)
        return self


def execute(job: Job, progress: Progress | None = None) -> Outcome:
    """Whatever goes wrong becomes a reason in the outcome, so that other cases can finish."""
    # One BLAS thread: workers do not crowd each other, and sums do not depend on the cores.
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the plan has already given these
        try:  # the plan has built all these, so only other code can fail to
            load_plugins(job.plugins)
            setup = build_setup(json.loads(job.setup), "case")
            measures = {key: measure_from(key) for key in job.measures}
            further = [s.setup for each in measures.values() for s in each.further_solves(setup)]
        except InputError as error:
            return Outcome.lost(job, f"{_OTHER_CODE}: {error}", other_code=True)
        except Exception as error:
            return Outcome().fail(job.measures, error)
        if job.code != code_of(setup, *measures.values(), *further):
            return Outcome.lost(job, _OTHER_CODE, other_code=True)
        case, outcome = Case(setup, progress, job.folder), Outcome()
        compilations = notices.compilations
        try:
            outcome.values[WORK] = dataclasses.asdict(case.solution.work)
            warned = late_warnings(setup, case.solution) if isinstance(setup, Setup) else []
        except Exception as error:
            return outcome.fail(job.measures, error)
        signs = Signs(setup, case.solution) if isinstance(setup, Setup) else None
        foresee(case, measures.values())
        for key, measure in measures.items():
            try:
                case.doubtful.clear()
                case.warnings[:] = warned
                outcome.values |= _as_stored(key, measure, measure.of(case))
                if signs and (found := _signs_in(signs, measure, case)):
                    outcome.values[SIGNS + key] = found
                if case.doubtful:
                    outcome.values[DOUBT + key] = list(max(case.doubtful))
                if case.warnings:
                    outcome.values[WARNINGS + key] = case.warnings.copy()
            except Exception as error:
                outcome.fail((key,), error)
        outcome.compiled = notices.compilations > compilations
        return outcome


def _as_stored(key: str, measure: Measure, found: Any) -> dict[str, Any]:
    if isinstance(found, Series):
        return {key: found.rows.tolist(), DATES + key: found.dates}
    if np.ndim(found) > 1 and measure.kind in Measure.members:
        raise SolveError(f"a measure gives a number or a curve, not the shape {np.shape(found)}")
    return {key: np.asarray(found, dtype=float).tolist()}


def _signs_in(signs: Signs, measure: Measure, case: Case) -> dict[str, Sign]:
    """They call on a user's parts too, and must not cost the case its value."""
    try:
        return signs.in_values_of(measure)
    except Exception as error:
        raise_if_interrupted(error)
        case.warnings.append(f"it gets no remarks, since looking failed: {_reason(error)}")
        return {}


@functools.cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (brings a BLAS of its own, which must be found too)

    return ThreadpoolController()


def _reason(error: Exception) -> str:
    if isinstance(error, SolveError | InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    # The first frame that is neither ours nor a cached property's is in the user's code.
    skipped = str(ROOT), functools.__file__
    frame = next((frame for frame in frames if not frame.filename.startswith(skipped)), frames[-1])
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
