"""The analyses that the options of `fit` and `certify` ask for, with any files that they name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, cast

from fitproof.derive.errors import InputError
from fitproof.formats.files import STDIN, check_outputs
from fitproof.formats.read.fit import FitOptions, read_problem
from fitproof.formats.read.options import EXPANDING, WITH_PROBABILITY, is_given, parse_assignments
from fitproof.formats.read.tables.reading import Reading
from fitproof.numeric.numbers.dates import SINCE, UNITS, looks_like_date
from fitproof.numeric.numbers.exact import DECIMAL, Exact, exact, shown
from fitproof.numeric.problem.problem import MATRICES, Problem

if TYPE_CHECKING:
    from fitproof.numeric.analysis.task import Task

Options = Mapping[str, Any]
# The fits of a task, and those of its options that the command line spells in another way.
Asked = Iterator[tuple[Sequence[Problem], dict[str, Any]]]

# A second line's file is read like the first, since the two must be comparable.
_READING = [field.name for field in fields(Reading)]
# Each option that only qualifies an analysis, and those that it can go with.
_NEEDS = {
    "replicates": ("unknown", "din_limits"),
    "u_reading": ("bands", "unknown"),
    "blanks": ("limits", "din_limits"),
    **dict.fromkeys(("alpha", "beta", "quantification_k"), ("din_limits",)),
    **dict.fromkeys(("blank_deviation", "sensitivity"), ("limits",)),
    **dict.fromkeys(("detection_factor", "quantitation_factor"), ("limits",)),
    **dict.fromkeys(("volume", "standard", "made_up"), ("standard_additions",)),
    "intersect_model": ("intersect",),
    "nested": ("against",),
}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _numbers(parts: Sequence[str], option: str) -> Exact:
    decimals = [part.strip().replace("\u2212", "-") for part in parts]
    for part in decimals or [""]:
        if not DECIMAL.fullmatch(part):
            raise InputError(
                f"{_flag(option)} has {shown(part)}, which is not a number. Write numbers with a "
                "decimal point, and commas between them."
            )
    return exact(decimals, option, lambda _: f"a number of {_flag(option)}")


def _table(texts: Sequence[str], names: Sequence[str], option: str) -> dict[str, Exact]:
    """Rows like x=1,T=20, as columns."""
    rows = [parse_assignments(text, option) if "=" in text else {} for text in texts]
    for text, row in zip(texts, rows, strict=True):
        if row.keys() != set(names):
            wanted = ",".join(f"{name}=VALUE" for name in names)
            remedy = f"For this model, give {wanted}" if names else "Give only readings of y"
            raise InputError(f"{_flag(option)} has {shown(text)}. {remedy}.")
    return {name: _numbers([row[name] for row in rows], option) for name in names}


def _evaluated(problem: Problem, texts: Sequence[str], option: str) -> Problem:
    columns = _table(texts, ["x"] * problem.has_x + list(problem.columns), option)
    x = columns.pop("x", None) or exact(range(1, len(texts) + 1), option, str)
    return replace(problem, evaluate=x, evaluate_at=columns)


def _fit_alone(problem: Problem, options: Options) -> Asked:
    yield [problem], {}


def _bands(problem: Problem, options: Options) -> Asked:
    if "data" in (texts := options["bands"]):
        if len(texts) > 1:
            raise InputError("--bands has both 'data' and values of x. Give one or the other.")
        yield [replace(problem, evaluate=None)], {}
    elif problem.columns or any("=" in text for text in texts):
        yield [_evaluated(problem, texts, "bands")], {}
    else:
        yield [replace(problem, evaluate=_numbers(",".join(texts).split(","), "bands"))], {}


def _unknowns(problem: Problem, options: Options) -> Asked:
    for text in options["unknown"]:
        parts = text.split(",")
        named = ",".join(part for part in parts if "=" in part)
        at = _table([named or text], list(problem.columns), "unknown")
        readings = _numbers([part for part in parts if "=" not in part], "unknown")
        yield [replace(problem, predict_at=at)], {"readings": readings}


def _blanks(options: Options) -> dict[str, Any]:
    if not is_given(options, "blanks"):
        return {}
    return {"blanks": _numbers(options["blanks"].split(","), "blanks")}


def _din_limits(problem: Problem, options: Options) -> Asked:
    yield [problem], _blanks(options)


def _limits(problem: Problem, options: Options) -> Asked:
    own = _blanks(options)
    if pairs := [text.split(":") for text in options.get("sensitivity", ())]:
        if any(len(pair) != 2 for pair in pairs):
            raise InputError("--sensitivity needs an x and the signal's deviation, like 0.4:0.03.")
        own["at"], own["deviations"] = (
            _numbers(p, "sensitivity") for p in zip(*pairs, strict=True)
        )
    yield [problem], own


def _selectivity(problem: Problem, options: Options) -> Asked:
    texts = [options["selectivity"]]
    yield [_evaluated(problem, texts, "selectivity") if problem.columns else problem], {}


def _intersection(problem: Problem, options: Options) -> Asked:
    check_outputs([options.get("report"), options.get("out")], [options["intersect"]])
    shared = {
        name: options.get(name)
        for name in ("scale", "weights", *_READING)
        if name not in ("sheet", "cells")
    }
    # Both lines must count their time from one origin.
    unit, since, origin = problem.units.get("x", "").partition(SINCE)
    if since and unit in UNITS and looks_like_date(origin):
        shared |= {"time_unit": unit, "time_origin": origin}
    shared["model"] = options.get("intersect_model")
    if not options["intersect"].lower().endswith(".xml"):
        shared |= {"table": None, "unit": None}
    second = read_problem(options["intersect"], cast(FitOptions, shared))
    yield [problem, second], {}


def _models(problem: Problem, options: Options) -> Asked:
    """The data are read again for each model, since it may name other columns."""
    if STDIN in (options.get(name) for name in ("data", *MATRICES)):
        raise InputError("--against reads the data once for each model. Give a file, not -.")
    of_the_fit = ("method", "solver", "u_y_of_fit", "weights", "title", *_READING, *MATRICES)
    shared = {name: options.get(name) for name in of_the_fit}
    shared |= {"response": problem.response, "scale": problem.scale}
    fits = [problem]
    for text in options["against"]:
        model, _, start = text.partition(";")
        try:
            fits.append(
                read_problem(
                    options["data"], cast(FitOptions, shared | {"model": model, "start": start})
                )
            )
        except InputError as error:
            raise InputError(f"for --against {shown(text)}: {error}") from None
    yield fits, {}


# Each option that asks for an analysis, in the order of the output.
_METHODS: dict[str, tuple[str, Callable[[Problem, Options], Asked]]] = {
    "diagnostics": ("diagnostics", _fit_alone),
    "against": ("models", _models),
    "bands": ("bands", _bands),
    "unknown": ("unknown", _unknowns),
    "limits": ("limits", _limits),
    "din_limits": ("din-limits", _din_limits),
    "selectivity": ("selectivity", _selectivity),
    "standard_additions": ("standard-additions", _fit_alone),
    "intersect": ("intersection", _intersection),
}


def analysis_tasks(problem: Problem, options: Options) -> "list[Task]":
    """`options` are all those of the command, by their Python names; `problem` was read by them."""
    for name, needed in _NEEDS.items():
        if is_given(options, name) and not any(is_given(options, other) for other in needed):
            wanted = " or ".join(map(_flag, needed))
            raise InputError(f"{_flag(name)} belongs to {wanted}. Add that, or leave it out.")
    if not (chosen := [entry for name, entry in _METHODS.items() if is_given(options, name)]):
        return []
    from fitproof.numeric.analysis.catalogue import find_method, make_task

    takers = (*WITH_PROBABILITY, *EXPANDING)
    if is_given(options, "probability") and not any(is_given(options, name) for name in takers):
        # Whoever gives it beside --limits would take it for their level.
        wanted = " or ".join(map(_flag, (*WITH_PROBABILITY, "expanded")))
        raise InputError(f"--probability belongs to {wanted}. Add that, or leave it out.")
    if problem.correlated:
        raise InputError(
            "the analyses of a fit need it to be weighted by the whole covariance. Leave out "
            "--variances-only, or ask for them in a run of their own."
        )
    problem, tasks = replace(problem, coverage=None, table=None), []
    for name, asked in chosen:
        method = find_method(name)
        given = {option.name: options.get(option.name) for option in method.options}
        tasks += [
            make_task(method, given | own, fits=fits) for fits, own in asked(problem, options)
        ]
    return tasks
