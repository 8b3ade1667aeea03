"""What `diagnose` and the remarks cost, against `run`."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import yaml

from benchmarks.diagnosis import drawn
from benchmarks.release import CHECKOUT, seconds
from benchmarks.tables import markdown_table
from bsadapt.experiments.remarks.signs import Signs
from bsadapt.experiments.running import gather
from bsadapt.experiments.running.runner import Runner
from bsadapt.inputs.settings import plain
from bsadapt.system import bundled
from bsadapt.workflow import carry_out, prepare

_SET_UPS, _ROUNDS = 32, 2
DIAGNOSIS_TARGET, REMARKS_TARGET = 3.0, 1.03


def ratios_to_run(seed: int, scratch: Path) -> list[float]:
    """Whole commands, with compiled kernels and no cached case. Each keeps its best time."""
    ratios = []
    for number in range(_SET_UPS):
        config = scratch / "case.yaml"
        config.write_text(yaml.safe_dump(plain(drawn(seed, number)[1].config)), "utf-8")
        commands = [[name, str(config)] for name in ("diagnose", "run")]
        times = [[seconds(CHECKOUT, each, scratch) for each in commands] for _ in range(_ROUNDS)]
        diagnosis, run = np.min(times, axis=0)
        ratios.append(diagnosis / run)
    return ratios


def with_remarks_over_without(out: Path) -> float:
    """Of `run --all` in one process, by timing what it does for remarks."""
    spent = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            nonlocal spent
            start, result = time.perf_counter(), function(*arguments)
            spent += time.perf_counter() - start
            return result

        return call

    with (
        mock.patch.object(Signs, "in_values_of", timed(Signs.in_values_of)),
        mock.patch.object(gather, "remarks_on", timed(gather.remarks_on)),
    ):
        start = time.perf_counter()
        carry_out(prepare(bundled.configs().values(), {}, out), Runner(), out)
        whole = time.perf_counter() - start
    return whole / (whole - spent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    with tempfile.TemporaryDirectory() as folder:
        ratios = ratios_to_run(parser.parse_args().seed, Path(folder))
        remarks = with_remarks_over_without(Path(folder, "results"))
    rows = [
        ("`diagnose` ÷ `run` of one case, the median", float(np.median(ratios)), DIAGNOSIS_TARGET),
        (f"The same, the worst of {_SET_UPS}", max(ratios), DIAGNOSIS_TARGET),
        ("`run --all` with remarks ÷ without", remarks, REMARKS_TARGET),
    ]
    print(markdown_table(rows, {"Time": "", "Ratio": ".3f", "Target": ".2f"}))
    sys.exit(int(any(ratio > target for _, ratio, target in rows)))


if __name__ == "__main__":
    main()
