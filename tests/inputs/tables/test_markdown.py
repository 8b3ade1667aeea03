"""Printed tables in Markdown."""

import pytest

from bsadapt import InputError
from tests.support.printed import CONVERGENCE, read

TABLE = r"""| $N$ | **Error** | Rate[^1] |
|:--|--:|--:|
| 20 | $1.60 \times 10^{-2}$ | — |
| *40* | 4.10 × 10<sup>−3</sup> | `1.96` |
| 80 | 1.00e-3 | __2.04__ |
"""


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        f"# Results\n\nWith 3 grids | and 2 schemes:\n\n{TABLE}\nThe order is 2.\n",
        "".join(line.strip("| ") + "\n" for line in TABLE.splitlines()),
        "".join(f"> {line}\n" for line in TABLE.splitlines()),
        f"```\n{TABLE.replace('1.96', '7')}```\n\n<!--\n{TABLE}-->\n\n{TABLE}",
    ],
)
def test_markup_is_no_part_of_a_table(text):
    assert read("a.md", text).columns == CONVERGENCE


@pytest.mark.parametrize(
    ("new", "message"),
    [("1.96 | 7", "a.md:4: this row has more cells"), ("~~1.9~~ 2.0", "a.md:4: rate")],
)
def test_what_a_viewer_would_drop_or_strike_out_is_refused(new, message):
    with pytest.raises(InputError, match=message):
        read("a.md", TABLE.replace("`1.96`", new))


def test_rows_after_a_gap_are_named():
    printed = read("a.md", TABLE.replace("| 80", "\n| 80"))
    assert len(printed) == 2 and list(printed.unjudged) == ["the rows from line 6, after a gap"]
