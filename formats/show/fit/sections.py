"""The tables of a fit, which the terminal and the report both show."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from fitproof.formats.show.fit.view import View
from fitproof.formats.show.numbers import echo, legible, short
from fitproof.formats.show.overview import Section
from fitproof.numeric.numbers.dates import SINCE
from fitproof.numeric.numbers.nested import Path, follow
from fitproof.numeric.problem.quantities import USES
from fitproof.numeric.problem.result import Record

# Larger joint covariances are left to the JSON.
_MAX_JOINT_SHOWN = 6
_SCALES = {
    "known": "the uncertainties are taken as given",
    "estimated": "covariances are multiplied by chi-squared / dof (E.8)",
    "inflated": "covariances are multiplied by chi-squared / (dof - 2) (E.10)",
}
_COVARIANCES = {
    "covariance": "linearised (J' U^-1 J)^-1",
    "covariance_propagated": "propagated (S U S')",
    "covariance_hessian": "from the Hessian",
}
SOURCES = ("the linearised covariance", "the propagated covariance", "the Hessian")
_USES = {"predictions": "Prediction", "evaluations": "Forward evaluation"}


def parameter_label(view: View, name: str) -> str:
    """With its unit, if that follows from the model and the units of the data."""
    problem, units = view.problem, {}
    if problem.line:
        x, y = (problem.units.get(axis, "").partition(SINCE)[0] for axis in "xy")
        top, bottom = (f"({u})" if any(mark in u for mark in " /*") else u for u in (y, x))
        units = dict(zip(problem.line, (y, f"{top or 1}/{bottom}" if x else y), strict=True))
    else:
        units = view.parameter_units
    return f"{name} [{units[name]}]" if units.get(name) else name


def _parameters(view: View) -> Section:
    problem, result = view.problem, view.result
    held = {
        name: (echo(end.texts()[0]), f"not evaluated: on its {problem.on_bound[name]} bound")
        for name, end in problem.held.items()
    }
    rows = [
        [
            parameter_label(view, n),
            *(held.get(n) or view.rounded(("parameters", n), ("uncertainties", n))),
        ]
        for n in result.parameters
    ]
    rows += [[name, echo(value), "fixed"] for name, value in result.fixed.items()]
    note = f"Scale '{result.scale}': {_SCALES[result.scale]}."
    if problem.weights:
        kind = "Weights" if result.scale == "known" else "Relative weights"
        note = f"{kind}: {problem.weight_rule or 'one for each point, as given'}. {note}"
    if problem.stated_index:
        note += f" All uncertainties are from {SOURCES[problem.stated_index]}"
        note += ", with all covariances of the data." if problem.correlated else "."
    if held:
        note = f"The uncertainties and dof take {' and '.join(held)} as fixed. {note}"
    if result.condition_number:
        form = " of the Chebyshev form" * bool(result.polynomial)
        note += f" Condition number{form}: {result.condition_number:.2g}."
    return Section("Result", ["parameter", "value", "standard uncertainty"], rows, note)


def _solutions(key: str, k: int, estimate: Record) -> list[Path]:
    """The path of each solution for reading k. A curve may meet a reading more than once."""
    count = len(estimate.get("solutions", [estimate]))
    return [(key, k)] if count == 1 else [(key, k, "solutions", j) for j in range(count)]


def _readings(estimate: Record, given: str) -> dict[str, str]:
    own = (
        {given: estimate[given], f"u({given})": estimate[f"u_{given}"]} if given in estimate else {}
    )
    return {name: legible(value) for name, value in {**estimate.get("at", {}), **own}.items()}


def _use(view: View, key: str, given: str, wanted: str) -> Section:
    rows, found = [], getattr(view.result, key)
    for k, estimate in enumerate(found):
        readings, paths = _readings(estimate, given).values(), _solutions(key, k, estimate)
        remark = f"one of {len(paths)}" if paths[1:] else "extrapolated" * estimate["extrapolated"]
        values = [[*view.rounded((*p, wanted), (*p, f"u_{wanted}")), remark] for p in paths]
        rows += [[*readings, *cells] for cells in values or [["", "", "none found"]]]
    names = [*_readings(found[0], given), wanted, f"u({wanted})"]
    header = [view.label(name, name.removeprefix("u(").removesuffix(")")) for name in names]
    note = "A reading has the u(y) that is stated for it: the weights give it none."
    return Section(
        _USES[key], [*header, ""], rows, note * bool(view.problem.weights and given == "y")
    )


def _reference(view: View) -> Section:
    rows = []
    for entry in view.result.reference:
        path = entry["quantity"].split(".")
        ours = (
            view.full(*path) if view.certificate else repr(follow(vars(view.result), tuple(path)))
        )
        count = "all" if entry["agrees"] else f"only {entry['digits']}"
        rows.append([entry["quantity"], entry["printed"], count, ours])
    return Section(
        "Beside NIST's certified values",
        ["quantity", "NIST", "digits that agree", "fitproof"],
        rows,
    )


def rounded_sections(view: View) -> list[Section]:
    """Values and uncertainties as a laboratory would quote them."""
    uses = [
        _use(view, key, given, wanted)
        for key, _, given, wanted in USES
        if getattr(view.result, key)
    ]
    return [_parameters(view), *uses]


def estimate_names(view: View) -> Iterator[tuple[str, str, Path]]:
    """For each predicted x and evaluated y: which it is, its reading in words, and its path."""
    for key, _, given, wanted in USES:
        for k, estimate in enumerate(getattr(view.result, key)):
            readings = _readings(estimate, given).items()
            at = ", ".join(f"{name} = {value}" for name, value in readings if name != f"u({given})")
            yield from ((wanted, at, path) for path in _solutions(key, k, estimate))


def _named_numbers(view: View) -> Iterator[tuple[str, Path]]:
    result = view.result
    yield from ((name, ("parameters", name)) for name in result.parameters)
    free = [name for name in result.parameters if name not in view.problem.on_bound]
    yield from ((f"u({name})", ("uncertainties", name)) for name in free)
    if result.coverage:
        yield from ((f"U({name})", ("expanded_uncertainties", name)) for name in free)
        yield "their coverage factor", ("coverage", "factor")
    yield "chi-squared", ("chi_squared",)
    if result.chi_squared_test["quantile"] is not None:
        yield "its 95 % quantile", ("chi_squared_test", "quantile")
    if result.scale != "known":
        yield "scale factor", ("scale_factor",)
    if result.gamma is not None and result.dof:
        yield "Gamma", ("gamma",)
    for wanted, at, path in estimate_names(view):
        yield f"{wanted} at {at}", (*path, wanted)
        yield f"  u({wanted})", (*path, f"u_{wanted}")
        if not view.problem.has_one_covariance and result.stated_covariance != "propagated":
            yield f"  u({wanted}), propagated", (*path, f"u_{wanted}_propagated")
        if result.coverage:
            yield f"  U({wanted})", (*path, f"U_{wanted}")
    for k, other in enumerate(result.other_minima):
        for name in other["parameters"]:
            yield f"minimum {k + 2}: {name}", ("other_minima", k, "parameters", name)
        yield f"minimum {k + 2}: chi-squared", ("other_minima", k, "chi_squared")


def _covariances(view: View) -> Section:
    names, same = view.problem.names, view.problem.has_one_covariance
    free = [j for j, name in enumerate(names) if name not in view.problem.on_bound]
    entries = list(combinations_with_replacement(free, 2))
    rows = [
        [
            ("all three definitions" if same else kind) * ((i, j) == entries[0]),
            f"u^2({names[i]})" if i == j else f"cov({names[i]}, {names[j]})",
            view.full(key, i, j),
        ]
        for key, kind in list(_COVARIANCES.items())[: 1 if same else None]
        for i, j in entries
    ]
    note = "Only the propagated one has the covariances of the data in it."
    return Section("Covariance of the parameters", (), rows, note * bool(view.problem.correlated))


def full_sections(view: View) -> list[Section]:
    kind = "Certified digits" if view.enclosures else "More digits, not proved"
    sections = [
        Section(kind, rows=[[name, view.full(*path)] for name, path in _named_numbers(view)])
    ]
    sections += [_reference(view)] if view.result.reference else []
    sections += [covariances] if (covariances := _covariances(view)).rows else []
    for key, _, _, wanted in USES:
        if 1 < (n := len(getattr(view.result, f"{key}_covariance") or ())) <= _MAX_JOINT_SHOWN:
            rows = [
                [f"cov({wanted}{i + 1}, {wanted}{j + 1})", view.full(f"{key}_covariance", i, j)]
                for i in range(n)
                for j in range(i + 1, n)
            ]
            sections.append(Section(f"Covariance between the {key}", rows=rows))
    if view.certificate and (counts := view.certificate.float64_digits):
        rows = [[key, str(count)] for key, count in counts.items() if count is not None]
        sections.append(Section("Digits that the float64 path got right", rows=rows))
    return sections


def step_sections(view: View) -> Iterator[Section]:
    for step in view.result.steps or ():
        heading = ", ".join(filter(None, ["Steps in float64", step["clause"], step["name"]]))
        if columns := step["columns"]:
            rows = [list(map(short, row)) for row in zip(*columns.values(), strict=True)]
            note = "The standard's w is the root of the weight, and its u are before the scale."
            yield Section(
                heading, list(columns), rows, note * bool(view.problem.weights and "w" in columns)
            )
        if values := step["values"]:
            yield Section("", rows=[[name, short(value)] for name, value in values.items()])
        for name, matrix in step["matrices"].items():
            yield Section(f"{heading}: {name}", rows=[list(map(short, row)) for row in matrix])
