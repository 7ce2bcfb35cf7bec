"""Writes a test case's input as CSV files, or as the rows of a worksheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from fitproof.formats.spreadsheets import as_csv
from fitproof.numeric.problem.problem import COLUMNS, READINGS
from fitproof.numeric.problem.quantities import USES

Rows = list[Sequence[Any]]

_LISTS = ("group", *COLUMNS)


def settings(given: Mapping[str, Any]) -> dict[str, str]:
    """Whatever in a case's input is not a column, a matrix or a reading."""
    return {
        key: " ".join(f"{n}={v!r}" for n, v in value.items())
        if isinstance(value, dict)
        else " ".join(str(value).split())
        for key, value in given.items()
        if key not in (*_LISTS, *READINGS, "columns", "cov")
    }


def data_rows(given: Mapping[str, Any]) -> Rows:
    columns = {name: given[name] for name in _LISTS if name in given} | given.get("columns", {})
    return [list(columns), *zip(*columns.values(), strict=True)]


def _reading_tables(given: Mapping[str, Any]) -> dict[str, Rows]:
    """The tables "predict" and "evaluate", as --predict-file and --evaluate-file take them."""
    tables: dict[str, Rows] = {}
    for _, key, axis, _ in USES:
        if key in given:
            columns = dict(given[key]) if isinstance(given[key], Mapping) else {axis: given[key]}
            columns |= {f"u_{axis}": given[f"u_{key}"]} if f"u_{key}" in given else {}
            tables[key] = [list(columns), *zip(*columns.values(), strict=True)]
    return tables


def case_files(name: str, given: Mapping[str, Any]) -> dict[str, str]:
    """By file name; the table comes first. The matrix and the readings have their own files."""
    comments = "".join(f"# {key}: {value}\n" for key, value in settings(given).items())
    files = {f"{name}.csv": comments + as_csv(data_rows(given))}
    files |= {f"{name}.{key}.csv": as_csv(rows) for key, rows in _reading_tables(given).items()}
    return files | ({f"{name}.cov.csv": as_csv(given["cov"])} if "cov" in given else {})


def worksheet(name: str, given: Mapping[str, Any]) -> Rows:
    rows: Rows = [["case", name], *settings(given).items(), [], *data_rows(given)]
    for key, table in _reading_tables(given).items():
        rows += [[], [key], *table]
    return rows + ([[], ["cov, all x before all y"], *given["cov"]] if "cov" in given else [])
