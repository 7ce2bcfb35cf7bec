"""Samples from tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from fitproof.formats.cells import plain_numbers
from fitproof.formats.files import FilePath, read_text
from fitproof.formats.table import read_table
from fitproof.numeric.analysis.task import Method


def read_samples(
    paths: Sequence[FilePath], method: Method, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Keywords of `make_task`."""
    table = read_table(read_text(paths[0]), "a column of numbers")
    rows = plain_numbers(table.rows, table.lines, table.name, table.delimiter, options["decimal"])
    return {"samples": {"values": [row[0] for row in rows]}}
