"""Digital Calibration Certificates, in and out. lxml loads on first use."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.polynomial.forms import as_fitted
from fitproof.numeric.problem.problem import COLUMNS, Problem
from fitproof.numeric.problem.result import Result

if TYPE_CHECKING:
    from fitproof.formats.dcc.writer import Template

Fit = TypeVar("Fit", bound=Result[Any])


class DccTable(dict[str, Any]):
    """Keywords for `fit` and `certify`. `notes` say what was chosen, and what else there is."""

    notes: tuple[str, ...]


def read_dcc(
    path: FilePath,
    *,
    table: int | str | None = None,
    column: Mapping[str, int | str] | None = None,
    unit: str | Sequence[str] | Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> DccTable:
    """A certificate's table as `x`, `y`, `units`, and any standard uncertainties `u_x` and `u_y`.

    The numbers are exact strings. `table` chooses a table, `column` its quantities, as in
    {"y": "error"}, and `unit` among the units that they have, as in "degC" or {"x": "degC"}.
    """
    from fitproof.formats.dcc.reader import certificate_table
    from fitproof.formats.read.tables.column_names import name_and_unit
    from fitproof.formats.read.tables.reading import Reading
    from fitproof.formats.read.text import as_xml, read_bytes

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {shown(path)}. Give the name of a certificate's file.")
    reading = Reading.of({"table": table, "column": column, "unit": unit, "encoding": encoding})
    file = os.path.basename(path)  # noqa: PTH119
    found = certificate_table(as_xml(read_bytes(path, file), file, reading.encoding), reading)
    named = [
        name_and_unit(heading, [name for name, _ in reading.column]) for heading in found.header
    ]
    values = {
        name: list(cells) for (name, _), cells in zip(named, found.columns, strict=True) if name
    }
    keywords = DccTable({name: values[name] for name in COLUMNS if name in values})
    if predictors := {name: cells for name, cells in values.items() if name not in COLUMNS}:
        keywords["x"] = {"x": values["x"], **predictors}
    keywords["units"] = {name: its_unit for name, its_unit in named if its_unit}
    keywords.notes = tuple(map(str, found.remarks))
    return keywords


def template_for(
    dcc: FilePath | None,
    template: FilePath | None,
    data: FilePath | None = None,
    encoding: str | None = None,
) -> "Template | None":
    """The certificate of which `dcc` is to be a copy, if one is asked for."""
    if dcc is None:
        if template is not None:
            raise InputError("--dcc-template is for --dcc FILE.xml (in Python, dcc). Add that.")
        return None
    from fitproof.formats.dcc.writer import read_template

    return read_template(template, data, encoding)


def with_dcc(
    run: Callable[[], Fit],
    problem: Problem,
    dcc: FilePath | None,
    dcc_template: FilePath | None,
    *outputs: FilePath | None,
) -> Fit:
    """Runs a fit that writes `outputs`, and adds its result to a copy of the template."""
    if (template := template_for(dcc, dcc_template)) is None or dcc is None:
        return run()
    check_outputs([*outputs, dcc], [dcc_template])
    result = run()
    for warning in template.write(dcc, as_fitted(problem, result), result):
        warnings.warn(warning, stacklevel=3)
    return result
