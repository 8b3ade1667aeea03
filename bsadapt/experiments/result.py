"""A finished experiment, just solved or read back: all that is needed to judge and show it."""

import functools
import hashlib
import math
import warnings
from dataclasses import dataclass, field
from typing import Any

from bsadapt.arrays import Array
from bsadapt.errors import InputError, InputWarning
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.config.printed.table import printed_value
from bsadapt.experiments.matching import matched_rows
from bsadapt.experiments.remarks.remark import Remark
from bsadapt.experiments.table import (
    FAILURE,
    Cell,
    Table,
    cell_text,
    column_of,
    groups,
    length,
)


@dataclass(frozen=True)
class Result:
    experiment: Experiment
    table: Table
    #: For a published table: the helpers, and the columns as they were when those were computed.
    #: For any: the labels and constants that formulas use.
    evidence: Table
    checksums: dict[str, str]
    cases: list[dict[str, Any]]  # each setup with all its defaults, and its work
    remarks: list[Remark] = field(default_factory=list)
    earlier_claims: dict[str, str] = field(default_factory=dict)  # outcomes, if it was read back
    #: For a race, by row: the share of the steps that Python took, where a kernel might have.
    shares_in_python: list[float] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        table: Table,
        helpers: Table,
        cases: list[dict[str, Any]],
        remarks: list[Remark],
    ) -> "Result":
        times, printed = experiment.config.times, experiment.printed
        checksums = {name: checksum(column) for name, column in table.items() if name not in times}
        evidence = helpers | {name: table[name] for name in printed.columns} if printed else {}
        evidence |= {name: helpers[name] for name in experiment.config.case_names}
        evidence = {name: column for name, column in evidence.items() if name not in times}
        return cls(experiment, table, evidence, checksums, cases, remarks)

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def config(self) -> Config:
        return self.experiment.config

    @property
    def operands(self) -> Table:
        """All that the formulas of claims, races and figures see."""
        own = {name: self.evidence[name] for name in self.config.case_names}
        if own and length(own) != length(self.table):
            raise InputError(f"{self.name}: table.csv has gained or lost rows; run it again")
        return own | self.table

    @functools.cached_property
    def printed_rows(self) -> list[int | None]:
        """For each printed row, its row in the table."""
        printed, published = self.experiment.printed, self.config.published
        return matched_rows(printed, published.keys, self.table) if printed and published else []

    def name_of_row(self, number: int, *, as_headed: bool = False) -> str:
        """A printed row by its keys. A blank one is named as it was read."""
        printed, published = self.experiment.printed, self.config.published
        assert printed and published
        row, names = self.printed_rows[number], []
        for key in published.keys:
            column = printed.columns[key]
            if row is None:
                text = next(filter(None, column[number::-1]), "")
            else:
                text = column[number] or cell_text(self.table[key][row])
            names.append(f"{self.config.heading_of(key) if as_headed else key}={text}")
        return ", ".join(names)

    @property
    def rows_without_a_case(self) -> list[str]:
        """A message for each printed row that the table lacks."""
        return [
            f"printed row {number + 1}, {self.name_of_row(number)}: no row of "
            "the table has these keys, or an earlier one took it; add a case, or mend the keys"
            for number, row in enumerate(self.printed_rows)
            if row is None
        ]

    def warn_of_equal_keys(self) -> None:
        """Where the keys fit several rows with other results, a verdict rests on their order."""
        printed, published = self.experiment.printed, self.config.published
        if not (printed and published):
            return
        numbers = {row: number for number, row in enumerate(self.printed_rows)}
        for rows in groups(self.table, published.keys):
            if not (taken := [numbers[row] for row in rows if row in numbers]):
                continue
            results = {
                tuple(cell_text(self.table[n][row]) for n in printed.columns) for row in rows
            }
            if len(results) > 1:
                message = (
                    f"{len(rows)} rows have {self.name_of_row(taken[0])}, so "
                    "they are taken in order; add a column that tells them apart"
                )
                fault = self.experiment.fault(("published", "keys"), message)
                warnings.warn(str(fault), InputWarning, stacklevel=1)
                return

    @property
    def printed_table(self) -> Table:
        """The printed columns in the table's rows, and blank where a row was not printed."""
        table: Table = {}
        printed = self.experiment.printed
        for name, texts in printed.columns.items() if printed else ():
            cells: list[Cell] = [math.nan] * length(self.table)
            for row, text in zip(self.printed_rows, texts, strict=True):
                if row is not None:
                    cells[row] = printed_value(text)
            table[name] = column_of(cells)
        return table

    @property
    def failures(self) -> list[str]:
        return [reason for reason in dict.fromkeys(self.table.get(FAILURE, ())) if reason]


def checksum(column: Array) -> str:
    """Of eight significant digits, so that a spreadsheet may save the table again."""
    cells = (cell if isinstance(cell, str) else f"{cell + 0.0:.7e}" for cell in column)
    return hashlib.sha256("\n".join(cells).encode()).hexdigest()[:12]
