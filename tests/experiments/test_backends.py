"""Which jobs get a worker, and which run alone."""

import pytest

from bsadapt.experiments.running import backends
from bsadapt.experiments.running.job import Job, Outcome


@pytest.mark.parametrize(
    ("cost", "is_timed", "wide_memory", "runs_alone"),
    [
        pytest.param(10, False, 1e8, False, id="wide, among others as long"),
        pytest.param(99, False, 1e8, True, id="wide, and outlasts the others"),
        pytest.param(10, False, 9e8, True, id="wide, and takes much memory"),
        pytest.param(99, False, 0.0, False, id="long, but of one thread"),
        pytest.param(10, True, 0.0, True, id="timed"),
    ],
)
def test_what_runs_alone(cost, is_timed, wide_memory, runs_alone, monkeypatch):
    def spread(function, jobs, processes, waiting):
        return ((job, Outcome({"alone": False})) for job in jobs)

    monkeypatch.setattr(backends, "spread", spread)
    monkeypatch.setattr(backends, "execute", lambda job, progress: Outcome({"alone": True}))
    own = Job("own", (), (), "", cost, is_timed, wide_memory)
    others = [Job(name, (), (), "", 10, False) for name in "abc"]
    outcomes = dict(backends.run_locally([own, *others], 2, print, print))
    assert outcomes[own].values["alone"] == runs_alone
