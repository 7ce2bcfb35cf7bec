"""The tables of expanded uncertainties, and of the parameters' correlations."""

from decimal import Decimal

from fitproof.formats.show.fit.sections import estimate_names, parameter_label
from fitproof.formats.show.fit.view import View
from fitproof.formats.show.gum import WIDE
from fitproof.formats.show.numbers import echo
from fitproof.formats.show.overview import Section
from fitproof.numeric.numbers.nested import Path, follow

_INFINITE = "infinite"
# Beyond this, the effective degrees of freedom are as good as infinite.
_MANY_DOF = 10**6
_MAX_CORRELATED = 12


def _dof(view: View, path: Path) -> str:
    if follow(vars(view.result), path) is None:
        return _INFINITE
    low, high = view.range(*path)
    if low > _MANY_DOF:
        return f"> {_MANY_DOF}"
    return view.fixed(path, 0 if low == high == low.to_integral_value() else 1)


def _factor(view: View, path: Path) -> str:
    coverage = view.problem.coverage
    return coverage.to_dict()["k"] if coverage and coverage.k else view.fixed(path, 2)


def _meaning(view: View) -> str:
    """What U is."""
    coverage, problem = view.problem.coverage, view.problem
    if not coverage or coverage.k:
        return "U = k u, with k as given."
    percent = WIDE.divide_int(
        10**12 * coverage.probability.numerator, coverage.probability.denominator
    )
    level = f"{percent.scaleb(-10).normalize():f} %"
    if not problem.scale_dof:
        return f"U = k u covers {level} of a normal distribution."
    rounding = {"none": "", "down": ", rounded down", "nearest": ", rounded"}[coverage.round_dof]
    return f"U = k u covers {level}, with k from Student's t for the degrees of freedom{rounding}."


def _expanded(view: View) -> Section:
    problem, result = view.problem, view.result
    own = [_factor(view, ("coverage", "factor")), str(problem.scale_dof or _INFINITE)]
    rows = [
        [
            parameter_label(view, name),
            *view.rounded(("parameters", name), ("expanded_uncertainties", name)),
            *own,
            "",
        ]
        for name in result.parameters
        if name not in problem.on_bound
    ]
    rows += [
        [
            f"{view.label(wanted, wanted)} at {at}",
            *view.rounded((*path, wanted), (*path, f"U_{wanted}")),
            _factor(view, (*path, "coverage_factor")),
            _dof(view, (*path, "dof")),
            "extrapolated" * follow(vars(result), (*path[:2], "extrapolated")),
        ]
        for wanted, at, path in estimate_names(view)
    ]
    note = _meaning(view)
    if problem.scale_dof and any(
        u and u.floats.any() for u in (problem.u_predict, problem.u_evaluate)
    ):
        note += " A reading's own u is taken as known, in Welch-Satterthwaite's formula."
    return Section("Expanded uncertainties", ["quantity", "value", "U", "k", "dof", ""], rows, note)


def _table(view: View) -> Section:
    rows = [
        [echo(row["x"]), *view.rounded(("table", k, "y"), ("table", k, "U_y"))]
        for k, row in enumerate(view.result.table or ())
    ]
    header = [view.label("x", "x"), view.label("y", "y"), view.label("U(y)", "y")]
    note = (
        f"U(y), with k = {_factor(view, ('coverage', 'factor'))}, is that of the fitted curve at "
        "each x by itself. It has no part for a new reading."
    )
    return Section("Across the range", header, rows, note)


def expanded_sections(view: View) -> list[Section]:
    if not view.result.coverage:
        return []
    return [_expanded(view), *([_table(view)] if view.result.table else [])]


def _correlation(view: View, i: int, j: int) -> str:
    """Three places, or as many as show two digits of its distance from 1."""
    if i == j:
        return "1"
    gap = 1 - max(map(abs, view.range("correlation", i, j)))
    places = 1 - gap.adjusted() if gap > Decimal("1e-12") else 3 if gap <= 0 else 14
    return view.fixed(("correlation", i, j), max(places, 3))


def correlation_sections(view: View) -> list[Section]:
    """The lower triangle, for the parameters that have a variance."""
    matrix, names = view.result.correlation or (), view.problem.names
    free = [j for j, row in enumerate(matrix) if row[j] is not None]
    if not 1 < len(free) <= _MAX_CORRELATED:
        return []
    rows = [
        [
            names[i],
            *("" if j > i or matrix[i][j] is None else _correlation(view, i, j) for j in free),
        ]
        for i in free
    ]
    return [Section("Correlation of the parameters", ["", *(names[j] for j in free)], rows)]
