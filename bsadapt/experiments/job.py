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
from bsadapt.experiments.cache import own_code
from bsadapt.experiments.case import Case
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.plan import build_setup
from bsadapt.experiments.plugins import Plugin, load_plugins
from bsadapt.inputs.settings import build_part
from bsadapt.package import ROOT
from bsadapt.pde.march import Progress

WORK = "work"  # the key of a case's counters, among those of its measures


@dataclass(frozen=True)
class Job:
    """Settings travel as JSON, since a worker knows a user's classes only once it loads them."""

    setup: str
    measures: tuple[str, ...]
    plugins: tuple[Plugin, ...]
    code: str
    cost: float
    timed: bool


@dataclass
class Outcome:
    values: dict[str, Any] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    @classmethod
    def failed(cls, job: Job, reason: str) -> "Outcome":
        return cls(failures=dict.fromkeys(job.measures, reason))


def execute(job: Job, progress: Progress | None = None) -> Outcome:
    """Whatever goes wrong becomes a reason in the outcome, so that other cases can finish."""
    if job.code != own_code():
        return Outcome.failed(job, "the worker has other versions of bsadapt or its numerics")
    # One BLAS thread: workers do not crowd each other, and sums do not depend on the cores.
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the plan has already given these
        try:
            load_plugins(job.plugins)
            case = Case(build_setup(json.loads(job.setup), "case"), progress)
            outcome = Outcome({WORK: dataclasses.asdict(case.solution.work)})
        except Exception as error:
            return Outcome.failed(job, _reason(error))
        for key in job.measures:
            try:
                measure = build_part(Measure, json.loads(key))
                outcome.values[key] = np.asarray(measure.of(case), dtype=float).tolist()
            except Exception as error:
                outcome.failures[key] = _reason(error)
        return outcome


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
