"""A problem from a data file, its matrix files, and the options of the command line."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.derive.text.tokens import names
from fitproof.formats.files import FilePath
from fitproof.formats.read.analysis.strd_samples import is_strd_samples
from fitproof.formats.read.options import (
    EXPANDING,
    WITH_PROBABILITY,
    is_given,
    parse_assignments,
    parse_bounds,
    parse_reading,
)
from fitproof.formats.read.source import Source, XmlFile
from fitproof.formats.read.strd import is_strd, parse_strd
from fitproof.formats.read.tables.columns import Columns, read_columns
from fitproof.formats.read.tables.matrices import read_matrix
from fitproof.formats.read.tables.reading import Reading, ReadingOptions
from fitproof.formats.read.tables.stated_uncertainties import with_uncertainties
from fitproof.formats.read.tables.table import Table
from fitproof.formats.read.text import read_text, read_text_or_xml
from fitproof.numeric.numbers.dates import TimeAxis, looks_like_date
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.bounds import beyond, read_bounds
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.keywords import Criterion, FitInputs
from fitproof.numeric.problem.locations import Origin
from fitproof.numeric.problem.problem import COLUMNS, LINE, MATRICES, Problem
from fitproof.numeric.problem.result import Record
from fitproof.numeric.problem.stating import KEYWORDS
from fitproof.numeric.problem.weights import RULES, rule_named

# With any of these, a NIST file no longer poses the problem that it certifies.
_CHANGES = (
    *("model", "response", "method", "scale", "u_y_of_fit", "fix", "u_x", "u_y", "weights"),
    *("degree", "covariance", *MATRICES),
)
# The uncertainties of a certificate that each of these options stands in for.
_REPLACING = {
    **dict.fromkeys(("cov", "factor", "weights"), ("u_x", "u_y")),
    **dict.fromkeys(("cov_y", "u_y_of_fit"), ("u_y",)),
    "cov_x": ("u_x",),
}


class FitOptions(ReadingOptions, total=False):
    """The options of `fit` and `certify` that pose the problem. Matrices are file names."""

    model: str | None
    degree: str | None
    max_degree: int | None
    criterion: Criterion | None
    analysis_function: bool
    response: str | None
    start: str | None
    fix: str | None
    bound: tuple[str, ...]
    method: str | None
    solver: str | None
    scale: str | None
    covariance: str | None
    variances_only: bool
    expanded: bool
    probability: str | None
    k: str | None
    round_dof: str | None
    tabulate: int | None
    weights: str | None
    u_y_of_fit: str | None
    cov: str | None
    cov_x: str | None
    cov_y: str | None
    factor: str | None
    predict: tuple[str, ...]
    evaluate: tuple[str, ...]
    predict_file: str | None
    evaluate_file: str | None
    title: str | None


def _within_bounds(values: Mapping[str, str], inputs: FitInputs) -> dict[str, str]:
    """A NIST file's values, each moved to the user's bound if it lies beyond."""
    moved = dict(values)
    for name, bound in read_bounds(inputs["bounds"]).items():
        if name in values and (end := beyond(bound, Fraction(values[name]))):
            moved[name] = end.texts()[0]
    return moved


def _from_strd(
    source: Source, inputs: FitInputs, start: str | None, reading: Reading
) -> tuple[Columns, Record]:
    """Fills in `inputs` from a NIST file, and returns its table and certified values."""
    if reading.columns or reading.column or reading.mean_of:
        raise InputError(
            f"{source.name} is a NIST file, which names its columns. Leave out --column(s) and "
            "--mean-of."
        )
    dataset = parse_strd(source.text, source.name)
    if inputs["model"] is None and inputs["degree"] is None:
        inputs["model"] = dataset.model
        if inputs["response"] is None:
            inputs["response"] = dataset.response
        if dataset.starts:
            chosen = _within_bounds(dataset.starts[start == "2"], inputs)
            inputs["start"] = {**chosen, **(inputs["start"] or {})}
    values, done = with_uncertainties(dataset.columns, reading, dataset.origin)
    remarks = [*dataset.remarks, *done]
    return Columns(values, {}, dataset.title, dataset.origin, remarks), dataset.reference


def _typed(text: str, option: str, time: TimeAxis | None, remarks: list[str]) -> tuple[str, str]:
    """A reading and its uncertainty. Where x is a time, it may be a date; adds to `remarks`."""
    moment, *u = re.split(r"\s*(?:\+/?-|\u00b1)\s*", text, maxsplit=1)
    # Without dates, 10:30 is 10 with the uncertainty 30.
    if option == "predict" or not time or not looks_like_date(moment):
        return parse_reading(text, option)
    [x] = time.elapsed([moment], lambda _: "--evaluate")
    remarks.append(time.conversion(moment, x))
    return x, parse_reading("+-".join(["0", *u]), option)[1]


def _readings(
    name: Literal["predict", "evaluate"],
    table: Columns,
    predictors: Sequence[str],
    options: FitOptions,
    remarks: list[str],
) -> tuple[dict[str, list[str]], Columns | None]:
    """The readings to predict from or evaluate at, by column: the file's, then the typed ones."""
    axis = "y" if name == "predict" else "x"
    path = options.get("predict_file") if name == "predict" else options.get("evaluate_file")
    own = [axis] if "x" in table.values else []
    rows: list[dict[str, str]] = []
    file = None
    if path is not None:
        allowed, reading = [axis, f"u_{axis}"], Reading.of(options).for_other_files()
        source = read_text(path, reading)
        time, required = table.time_axis, [*own, *predictors]
        units = table.units | ({"x": time.unit} if time else {})
        file = read_columns(source, required, allowed, reading, predictors, units, axis=time)
        if not file.origin.lines:
            raise InputError(f"{source.name} has a header, but no readings. Add them.")
        rows += [
            dict(zip(file.values, row, strict=True))
            for row in zip(*file.values.values(), strict=True)
        ]
    for text in options.get(name, ()):
        row = parse_assignments(text, name) if "=" in text else {axis: text}
        if row.keys() != {*own, *predictors}:
            wanted = ",".join(f"{column}=VALUE" for column in (*own, *predictors))
            raise InputError(f"--{name} is {shown(text)}. For this model, write it as {wanted}.")
        if own:
            row[axis], row[f"u_{axis}"] = _typed(row[axis], name, table.time_axis, remarks)
        rows.append(row)
    columns = [*own, *(f"u_{column}" for column in own), *predictors] if rows else []
    return {column: [row.get(column, "0") for row in rows] for column in columns}, file


def _names_in_model(inputs: FitInputs) -> set[str]:
    return names(LINE if inputs["model"] is None else str(inputs["model"]))


def _read_data(data: FilePath, options: FitOptions, reading: Reading) -> Source | Table:
    """A file's text, or a certificate's table."""
    source = read_text_or_xml(data, reading)
    if isinstance(source, XmlFile):
        from fitproof.formats.dcc.reader import certificate_table

        replaced = {name for key in _REPLACING if options.get(key) for name in _REPLACING[key]}
        return certificate_table(source, reading, replaced)
    if reading.table is not None or reading.unit:
        raise InputError(
            f"--table and --unit choose within a Digital Calibration Certificate, and "
            f"{source.name} is none. Leave them out. Give units in the headings, like x [kg]."
        )
    if is_strd_samples(source.text):
        raise InputError(f"{source.name} is a NIST file of samples. Give it to fitproof stats.")
    return source


def _stating(options: Mapping[str, Any]) -> Any:
    """The `FitInputs` on how to state uncertainties. An analysis may have the probability."""
    given = {key: options[key] for key in KEYWORDS if is_given(options, key)}
    is_wanted = "k" not in given and not given.keys().isdisjoint(EXPANDING)
    if not is_wanted and any(is_given(options, name) for name in WITH_PROBABILITY):
        given.pop("probability", None)
    return given


class Posed(NamedTuple):
    """What the files give, before it is checked: the arguments of `make_problem`."""

    inputs: FitInputs
    origins: Mapping[str, Origin]
    remarks: Sequence[str]
    reference: Record | None
    unused_columns: Sequence[str]


def read_problem(data: FilePath, options: FitOptions) -> Problem:
    """The problem that a table, a certificate or a NIST file poses, with these options."""
    return make_problem(**read_inputs(data, options)._asdict())


def read_inputs(data: FilePath, options: FitOptions) -> Posed:
    inputs: FitInputs = _stating(options)
    for key in ("model", "response", "method", "solver", "scale", "u_y_of_fit", "title"):
        inputs[key] = options.get(key)
    inputs["degree"], inputs["max_degree"] = options.get("degree"), options.get("max_degree")
    inputs["criterion"] = options.get("criterion")
    inputs["analysis_function"] = options.get("analysis_function")
    reading = Reading.of(options)
    source, start, reference = _read_data(data, options, reading), options.get("start"), None
    is_nist = isinstance(source, Source) and is_strd(source.text)
    inputs["start"] = {} if is_nist and start in ("1", "2") else parse_assignments(start, "start")
    inputs["fix"] = parse_assignments(options.get("fix"), "fix")
    inputs["bounds"] = parse_bounds(options.get("bound", ()))
    weights = options.get("weights")
    inputs["weights"] = rule = weights and rule_named(weights)
    if is_nist and isinstance(source, Source):
        if weights is not None and not rule:
            raise InputError(
                f"{source.name} is a NIST file, which has no column of weights. Give --weights one "
                f"of {', '.join(RULES)}."
            )
        table, reference = _from_strd(source, inputs, start, reading)
        certified = reference.get("parameters", {})
        if any(map(options.get, _CHANGES)) or _within_bounds(certified, inputs) != certified:
            reference = None
    else:
        used = _names_in_model(inputs)
        wanted = [] if inputs["model"] is None else sorted(used - {"x", "y"})
        required = [*{"x"} & used, "y"]
        has_u_y = any(options.get(key) for key in (*_REPLACING.keys() - {"cov_x"}, "response"))
        table = read_columns(
            source,
            required,
            COLUMNS,
            reading,
            wanted,
            weights=weights,
            can_weigh=True,
            has_u_y=has_u_y,
        )
        inputs["weights"] = rule or table.weights
    del source  # A large text need not outlive its columns.
    inputs["columns"] = {n: values for n, values in table.values.items() if n not in COLUMNS}
    for column in ("x", "y", "u_x", "u_y", "cov_xy", "r_xy"):
        inputs[column] = table.values.get(column)
    inputs["units"] = table.units
    if inputs["title"] is None:
        inputs["title"] = table.title
    origins: dict[str, Origin] = dict.fromkeys((*COLUMNS, "weights"), table.origin)
    remarks = list(table.remarks)
    for name in ("cov", "cov_x", "cov_y", "factor"):
        if name in options and (path := options[name]) is not None:
            other = reading.for_other_files()
            inputs[name], origins[name], notes = read_matrix(read_text(path, other), other)
            remarks += notes
    predictors = [name for name in inputs["columns"] if name in _names_in_model(inputs)]
    at, to_predict = _readings("predict", table, predictors, options, remarks)
    inputs |= {"predict": at.pop("y", None), "u_predict": at.pop("u_y", None), "predict_at": at}
    at, to_evaluate = _readings("evaluate", table, predictors, options, remarks)
    inputs |= {"evaluate": at.pop("x", None), "u_evaluate": at.pop("u_x", None), "evaluate_at": at}
    for use, file in (("predict", to_predict), ("evaluate", to_evaluate)):
        if file:
            origins[use] = origins[f"u_{use}"] = file.origin
            remarks += file.remarks
    return Posed(inputs, origins, remarks, reference, table.unused)
