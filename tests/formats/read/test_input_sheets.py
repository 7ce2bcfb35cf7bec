"""The table of `propagate`, as a workbook."""

import pytest
from sheet_support import STALE, Formula, book, hide

ROWS = [["name", "value", "u", "share"], ["a", 2, 0.01, Formula(None)], ["b", 3, 0.02]]


@pytest.mark.parametrize(
    ("rows", "keywords", "status", "text"),
    [
        (ROWS, {"change": hide([3])}, 0, "WERE USED: row 3."),
        (ROWS, {"change": hide(columns="CD")}, 0, "WERE USED: column C."),
        ([*ROWS[:2], [], ROWS[2]], {}, 0, "starts in line 4."),
        (ROWS, {"formats": {"C3:C3": "0%"}}, 2, "in C3. Which is meant?"),
        (ROWS, {"formats": {"B3:B3": "0%", "C3:C3": "0%"}}, 0, "taken as absolute"),
        ([*ROWS[:2], ["b", 3, Formula(0)]], {"calculation": STALE}, 2, "no result: C3."),
    ],
)
def test_nothing_is_read_in_silence(cli, write, rows, keywords, status, text):
    run = cli("propagate", "y = a*b", "--inputs", write(book(rows, **keywords), "book.xlsx"))
    assert run.status == status
    assert text in run.out + run.err
