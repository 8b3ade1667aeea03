"""Seeded tables, as programs write them. `python -m benchmarks.reading` takes many more."""

from collections import Counter

import pytest

from benchmarks.printed.typeset import has_tools
from benchmarks.reading import MISREAD, RIGHT, outcome, written

FROM_A_PDF = "pdftotext"


def test_each_is_read_rightly_or_refused_with_its_line(tmp_path):
    outcomes = Counter()
    for writer, table, path, has_digits in written(20, 7, tmp_path, with_pdf=has_tools()):
        own = outcome(table, path, has_digits)
        assert own != MISREAD, path
        outcomes[own] += not writer.startswith(FROM_A_PDF)
    assert outcomes[RIGHT] >= 0.98 * outcomes.total() > 0


@pytest.mark.parametrize("slip", [lambda text: text[:-1], lambda text: "-" + text, lambda _: ""])
def test_a_lost_digit_sign_or_cell_counts_as_misread(tmp_path, slip):
    cases = written(1, 7, tmp_path, with_pdf=False)
    _, table, path, _ = next(case for case in cases if case[0] == "LaTeX as typed")
    assert outcome(table, path, True) == RIGHT
    last, name = table.records[-1], table.results[0]
    last[name] = slip(last[name])
    assert outcome(table, path, True) == MISREAD
