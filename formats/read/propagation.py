"""A propagation's measurement, from inputs that are typed, in a table, or from a stored fit."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, cast

from fitproof.derive.errors import InputError
from fitproof.derive.propagation.formulae import read_formulae
from fitproof.derive.text.from_sympy import as_text
from fitproof.derive.text.tokens import names as names_in
from fitproof.formats.files import FilePath
from fitproof.formats.read.input_table import JOINT, read_input_table
from fitproof.formats.read.json_files import parse_json
from fitproof.formats.read.options import parse_assignments, parse_reading
from fitproof.formats.read.readings_table import read_readings
from fitproof.formats.read.row_order import by_name, only_order, stated_key
from fitproof.formats.read.tables.reading import PLAIN, Reading
from fitproof.formats.read.text import read_text
from fitproof.numeric.numbers.decimals import GREATEST, LEAST
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.result import RESULT_FORMAT, Result
from fitproof.numeric.propagation.inputs import make_measurement
from fitproof.numeric.propagation.measurement import Measurement


class MeasurementInputs(TypedDict, total=False):
    """The keywords of `propagate` that state the measurement. A `table` may add to the `inputs`."""

    formulae: object
    inputs: object
    table: FilePath | None
    readings: object
    correlations: object
    fit: object
    probability: object
    round_dof: str
    second_order: bool
    title: str | None


def _entry(given: Any, place: str) -> dict[str, Any]:
    """One input by its keys, from a number, a reading like 5.5(1), a tuple or a mapping."""
    if isinstance(given, list | tuple):
        if not 1 <= len(given) <= 3:
            raise InputError(f"{place} is {shown(given)}. Give (value, u) or (value, u, dof).")
        given = dict(zip(("value", "u", "dof"), given, strict=False))
    entry = dict(given) if isinstance(given, Mapping) else {"value": given}
    if isinstance(text := entry.get("value"), str) and JOINT.search(text):
        if entry.get("u") is not None:
            raise InputError(f"{place} has an uncertainty in its value, and a u. Give one of them.")
        try:
            entry["value"], entry["u"] = parse_reading(text, "input")
        except InputError:
            raise InputError(
                f"{place} is {shown(text)}. Write it like 5.5(1), 5.5(1)e-3 or 5.5+-0.1."
            ) from None
    return entry


def typed_inputs(texts: Sequence[str]) -> dict[str, dict[str, str]]:
    """From options like a=5.5(1),dof=3."""
    inputs: dict[str, dict[str, str]] = {}
    for text in texts:
        name, _, rest = (part.strip() for part in text.partition("="))
        try:
            entry = parse_assignments(f"value={rest}", "input")
        except InputError:
            entry = {}
        if not (name and rest and entry) or name in inputs:
            raise InputError(
                f"--input is {shown(text)}. Give each input once, with a decimal point, like "
                "a=5.5(1) or a=5.5,u=0.1,dof=3; repeat --input for more."
            )
        inputs[name] = entry
    return inputs


def typed_correlations(texts: Sequence[str]) -> list[list[str]]:
    """From options like a,b=0.5."""
    found = [re.fullmatch(r"\s*(\w+)\s*,\s*(\w+)\s*=(.*)", text) for text in texts]
    if None in found:
        raise InputError(f"--correlation is {shown(texts[found.index(None)])}. Write a,b=0.5.")
    return [list(match.groups()) for match in found if match]


def from_command(options: Mapping[str, Any]) -> MeasurementInputs:
    given = {key: options[key] for key in MeasurementInputs.__annotations__}
    given["inputs"] = typed_inputs(given["inputs"])
    given["correlations"] = typed_correlations(given["correlations"])
    return cast(MeasurementInputs, given)


def _bound_remarks(on_bound: Any, formulae: Any) -> list[str]:
    """Raises InputError if a formula uses a parameter that a bound holds."""
    held = sorted(map(str, on_bound)) if isinstance(on_bound, Mapping) else []
    for name in filter(set().union(*map(names_in, _texts(formulae))).__contains__, held):
        raise InputError(
            f"the fit's {name} is on its bound, so it has no standard uncertainty to propagate. "
            f"Fit again without that bound; or with {name} fixed, to take it as exact."
        )
    return [
        f"The fit's {name} is on its bound. The covariance takes it as fixed, and may be too small."
        for name in held
    ]


def _is_extreme(u: str | float) -> bool:
    """Whether the square of an uncertainty is no number that can be read."""
    try:
        return bool(size := abs(float(u))) and not LEAST <= size * size <= GREATEST
    except ValueError:
        return False


def _fit(given: Any, formulae: Any) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The free parameters as a stored problem holds them, the fixed ones, and remarks."""
    name, fit = "fit", given.to_dict() if isinstance(given, Result) else given
    if isinstance(given, str | os.PathLike):
        source = read_text(given)
        name, fit = source.name, parse_json(source)
    shape = {
        "parameters": Mapping,
        "uncertainties": Mapping,
        "fixed": Mapping,
        "covariance": Sequence,
        "scale": str,
        "dof": int,
    }
    if not (
        isinstance(fit, Mapping)
        and fit.get("format") == RESULT_FORMAT
        and all(isinstance(fit.get(key), kind) for key, kind in shape.items())
    ):
        raise InputError(f"{name} is not a fit. Give what `fit --json` or `certify --out` wrote.")
    remarks = _bound_remarks(fit.get("on_bound"), formulae)
    if stated_key(fit) != "covariance":
        remarks.append(f"The fit states its {fit['stated_covariance']} covariance, which is taken.")
    if fit.get("status") == "undecided":
        remarks.append("The fit's own certificate is undecided.")
    if (
        isinstance(test := fit.get("chi_squared_test"), Mapping)
        and test.get("verdict") == "rejected"
    ):
        remarks.append("The chi-squared test rejected the fit, so its covariance may be too small.")
    # A comparison's a0, a1 and a2 have no uncertainty, and so are not among these.
    names = only_order(fit, name)
    for key in names:
        if isinstance(u := fit["uncertainties"].get(key), str | float) and _is_extreme(u):
            raise InputError(
                f"the variance of {key} in {name} is beyond the range of float64. Fit again with "
                "the predictor counted from within its range, as in (x - 2005), or in other units."
            )
    free = {
        "names": names,
        "values": [fit["parameters"][key] for key in names],
        "covariance": fit[stated_key(fit)],
        # An inflated covariance already allows for its degrees of freedom (ISO/TS 28037 E.10).
        "dof": fit["dof"] if fit["scale"] == "estimated" else None,
    }
    fixed = {key: {"value": value, "u": 0} for key, value in by_name(fit["fixed"]).items()}
    return free, fixed, remarks


def _texts(formulae: Any) -> list[str]:
    several = formulae if isinstance(formulae, list | tuple) else [formulae]
    return [formula if isinstance(formula, str) else as_text(formula) for formula in several]


def _pairs(correlations: Any) -> list[list[Any]]:
    if isinstance(correlations, Mapping):
        correlations = [[*p, r] if isinstance(p, tuple) else [] for p, r in correlations.items()]
    if not isinstance(correlations, list) or not all(
        isinstance(row, list) and len(row) == 3 and all(isinstance(n, str) for n in row[:2])
        for row in correlations
    ):
        raise InputError('correlations must be by pairs of names, like {("a", "b"): 0.5}.')
    return correlations


def each_series(readings: Any) -> list[Any]:
    """`readings` is one file or mapping, or a list of them."""
    if readings is None:
        return []
    return list(readings) if isinstance(readings, list | tuple) else [readings]


def _readings(
    options: MeasurementInputs, reading: Reading
) -> tuple[list[dict[str, Any]], str, list[str]]:
    """The series as a stored problem holds them, a title, and remarks."""
    series, titles, remarks = [], [], []
    for given in each_series(options.get("readings")):
        if isinstance(given, str | os.PathLike):
            texts = tuple(_texts(options["formulae"]))
            used = set().union(*map(names_in, texts)) - {*read_formulae(texts), "pi"}
            found, title, said = read_readings(given, used, reading)
            titles.append(title)
            remarks += said
        elif hasattr(given, "keys") and all(isinstance(name, str) for name in given):
            found = {"names": list(given), "values": [given[name] for name in given]}
        else:
            raise InputError(
                f'readings has {shown(given)}. Give a file name, or lists by name, like {{"V": '
                '[5.007, 4.994], "I": [19.663, 19.639]}.'
            )
        series.append(found)
    return series, next(filter(None, titles), ""), remarks


def read_measurement(options: MeasurementInputs, reading: Reading = PLAIN) -> Measurement:
    given, table = options.get("inputs"), options.get("table")
    if isinstance(given, str | os.PathLike):
        given, table = None, given
    if not isinstance(given := {} if given is None else given, Mapping) or not all(
        isinstance(name, str) for name in given
    ):
        raise InputError(f"inputs is {shown(given)}. Give a dictionary by name, or a file name.")
    files = [table, *each_series(options.get("readings"))]
    has_table = any(isinstance(file, str | os.PathLike) for file in files)
    if not has_table and (reading.sheet or reading.columns or reading.column):
        raise InputError(
            "--sheet, --columns and --column describe a table. Give it as --inputs or --readings."
        )
    series, heading, said = _readings(options, reading.for_other_files() if table else reading)
    tabled, places, title, remarks = read_input_table(table, reading) if table else ({}, {}, "", [])
    fit, fixed, notes = (
        (None, {}, []) if options.get("fit") is None else _fit(options["fit"], options["formulae"])
    )
    names = [*tabled, *given, *fixed, *(name for one in series for name in one["names"])]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the input {twice[0]} is given twice. Keep one, or rename one.")
    inputs = {
        name: _entry(entry, places.get(name, f"input {name}"))
        for name, entry in {**tabled, **given, **fixed}.items()
    }
    settings = ("probability", "round_dof", "second_order")
    problem = {key: v for key, v in options.items() if key in settings} | {
        "formulae": _texts(options["formulae"]),
        "inputs": inputs,
        "correlations": _pairs(options.get("correlations") or []),
        "fit": fit,
        "readings": series,
        "title": options.get("title") or title or heading,
    }
    return make_measurement(problem, places, [*remarks, *said, *notes])
