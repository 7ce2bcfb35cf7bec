"""Writes a test case's input as CSV files, or as the rows of a worksheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from fitproof.formats.spreadsheets import as_csv
from fitproof.numeric.problem.problem import COLUMNS

Rows = list[Sequence[Any]]

_LISTS = ("group", *COLUMNS)


def settings(given: Mapping[str, Any]) -> dict[str, str]:
    """Whatever in a case's input is not a column or a matrix."""
    return {
        key: " ".join(f"{n}={v!r}" for n, v in value.items())
        if isinstance(value, dict)
        else " ".join(str(value).split())
        for key, value in given.items()
        if key not in (*_LISTS, "columns", "cov")
    }


def data_rows(given: Mapping[str, Any]) -> Rows:
    columns = {name: given[name] for name in _LISTS if name in given} | given.get("columns", {})
    return [list(columns), *zip(*columns.values(), strict=True)]


def case_files(name: str, given: Mapping[str, Any]) -> dict[str, str]:
    """By file name; the table comes first. The covariance matrix has a file of its own."""
    comments = "".join(f"# {key}: {value}\n" for key, value in settings(given).items())
    files = {f"{name}.csv": comments + as_csv(data_rows(given))}
    return files | ({f"{name}.cov.csv": as_csv(given["cov"])} if "cov" in given else {})


def worksheet(name: str, given: Mapping[str, Any]) -> Rows:
    rows: Rows = [["case", name], *settings(given).items(), [], *data_rows(given)]
    return rows + ([[], ["cov, all x before all y"], *given["cov"]] if "cov" in given else [])
