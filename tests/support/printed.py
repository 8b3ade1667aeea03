"""Reading a printed table, with a config that is never solved."""

from pathlib import Path

from bsadapt.experiments.config.experiment import experiment_from
from tests.support import write

COLUMNS = {"n": "label", "error": "0", "rate": "order(n, error)"}
#: What most tables in these tests print.
CONVERGENCE = {
    "n": ["20", "40", "80"],
    "error": ["1.60e-2", "4.10e-3", "1.00e-3"],
    "rate": ["", "1.96", "2.04"],
}


def read(file, text=None, *, columns=COLUMNS, headings=(), cases=({"n": 20},), **published):
    if text is not None:
        write(file, text)
    config = {"cases": list(cases), "columns": columns, "headings": dict(headings)}
    published = {"table": str(Path(file)), "keys": ["n"]} | published
    return experiment_from(config | {"published": published}).printed
