"""A result as `run` prints it."""

from collections.abc import Iterable

from tabulate import tabulate

from bsadapt.experiments.judging.judgement import Judgement
from bsadapt.experiments.judging.verdicts import NO_ROW, Verdict
from bsadapt.experiments.result import Result
from bsadapt.output.race import RANKING, race_rows
from bsadapt.output.text import beside_printed, cells_of, claim_text, is_long, reasons_of

_WIDE_TABLE = 140  # characters


def result_text(result: Result, judgement: Judgement) -> str:
    lines = [": ".join(filter(None, (result.name, result.config.title))), ""]
    lines += [_table_text(result, judgement), ""]
    if race := race_rows(result):
        (cost, *levels), *rows = race
        aligned = ["left", *["right"] * len(levels)]
        lines += [f"{RANKING}. The cost is {cost}.", ""]
        lines += [tabulate(rows, ["", *levels], disable_numparse=True, colalign=aligned), ""]
    explained = (reason for reason in reasons_of(judgement) if reason.text)
    lines += [f"{reason.verdict} ({reason.columns}): {reason.text}" for reason in explained]
    lines += [f"claim {checked.outcome}: {claim_text(checked)}" for checked in judgement.claims]
    return "\n".join(lines)


def _table_text(result: Result, judgement: Judgement) -> str:
    names, rows = list(result.table), cells_of(result, judgement)
    if is_long(result):
        rows = [*rows[:5], ["..."] * len(names), *rows[-5:]]
    compared = {cell.column for cell in judgement.cells if cell.index != NO_ROW}
    headers = []
    for name in names:
        headers += [result.config.heading_of(name), *(["printed", "verdict"] * (name in compared))]

    def spread(name: str, cell: str | Verdict) -> Iterable[str]:
        if isinstance(cell, Verdict):
            return beside_printed(cell), cell.published, cell.verdict
        return (cell, "", "") if name in compared else (cell,)

    text = _tabulated(
        [[t for pair in zip(names, row, strict=True) for t in spread(*pair)] for row in rows],
        headers,
    )
    if compared and len(text.splitlines()[1]) > _WIDE_TABLE:
        lines = [(*c.as_headed, beside_printed(c), c.published, c.verdict) for c in judgement.cells]
        text = _tabulated(lines, ["row", "column", "computed", "printed", "verdict"])
    return text


def _tabulated(rows: Iterable[Iterable[str]], headers: list[str]) -> str:
    return tabulate(rows, headers, disable_numparse=True, stralign="right")
